import type { HttpRequest } from "@potcake/http";

/** A page on plain HTTP is not the secure site's own. The other way round, a proxy may have ended TLS unannounced. */
function isOwnOrigin(req: HttpRequest, origin: string): boolean {
  const { host } = req;
  const names = (scheme: string, defaultPort: string): boolean =>
    origin === scheme + host || origin + defaultPort === scheme + host;
  return names("https://", ":443") || (!req.isSecure && names("http://", ":80"));
}

/**
 * Says why a request counts as another origin's, or gives `undefined`. Browsers set both headers themselves, and a page
 * can neither change nor drop them; a client that sends neither is no browser, and has no victim's cookies to spend.
 */
export function crossOriginReason(
  req: HttpRequest,
  method: string,
  isTrusted: (origin: string, method: string) => boolean,
): string | undefined {
  const { origin, "sec-fetch-site": site } = req.headers;
  if (site === "same-origin" || site === "none") return undefined;
  if (site === undefined && (origin === undefined || isOwnOrigin(req, origin))) return undefined;
  if (origin !== undefined && isTrusted(origin, method)) return undefined;
  const evidence = site === undefined ? `not the host ${JSON.stringify(req.host)}` : `Sec-Fetch-Site: ${site}`;
  if (origin === undefined || origin === "null") return `it comes from an unnamed origin (${evidence}).`;
  return `it comes from ${JSON.stringify(origin)} (${evidence}), which is not listed in the setting csrf.trustedOrigins.`;
}
