import { toText } from "./markup.js";

/** Lets through relative URLs and four schemes, reading the scheme as the URL Standard does. */
export function filterUrl(value: unknown): string {
  const url = toText(value);
  if (url[0] === "/") return url;
  const isOther = /^[\0- ]*(?!(?:https?|mailto|tel):)[a-z][a-z\d+.-]*:/i.test(url.replace(/[\t\n\r]/g, ""));
  return isOther ? "about:invalid" : url;
}

export function encodeQuery(value: unknown): string {
  const text = toText(value);
  // encodeURIComponent throws on half a surrogate pair.
  return /[^\w.-]/.test(text) ? encodeURIComponent(text.replace(/\p{Cs}/gu, "\ufffd")).replaceAll("'", "%27") : text;
}

/** Keeps `/`, and the `@` and `+` of addresses and phone numbers. A colon could end a scheme, so it is encoded. */
export function encodePath(value: unknown): string {
  if (typeof value === "number") return `${value}`;
  const encoded = encodeQuery(value);
  return encoded.includes("%") ? encoded.replace(/%(?:2F|40|2B)/g, decodeURIComponent) : encoded;
}

/** After a URL's first `/`, where a second would start a host name. */
export function encodeRootPath(value: unknown): string {
  const path = encodePath(value);
  return path[0] === "/" ? `%2F${path.slice(1)}` : path;
}

/** Between a URL's first two slashes, which with nothing between them would start a host name. */
export function encodeFirstSegment(value: unknown): string {
  return encodeRootPath(value) || ".";
}
