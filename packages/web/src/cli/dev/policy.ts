import { SCRIPT_PATH, SOCKET_PATH } from "./live-reload.js";

/** The nonce that a content security policy asks scripts for, if any. */
export const nonceIn = (policy: string): string | undefined => /'nonce-([\w+/=-]+)'/.exec(policy)?.[1];

/** Lets the reload script and its socket past a content security policy, and nothing else. */
export function admitReloading(policy: string, host: string, isSecure: boolean): string {
  const directives = policy
    .split(";")
    .map((directive) => directive.trim().split(/\s+/))
    .filter(([name]) => name !== "");
  const find = (wanted: string): string[] | undefined => directives.find(([name]) => name?.toLowerCase() === wanted);

  const admit = (names: readonly string[], source: string): void => {
    const own = names.map(find).find(Boolean);
    const governing = own ?? find("default-src");
    if (governing === undefined || governing.includes("'self'")) return;
    const sources = [...governing.slice(1).filter((each) => each !== "'none'"), source];
    if (own) own.splice(1, own.length, ...sources);
    else directives.push([names.at(-1) as string, ...sources]);
  };
  const origin = `${isSecure ? "s" : ""}://${host.replace(/[^\w.:[\]-]/g, "")}`;
  admit(["script-src-elem", "script-src"], `http${origin}${SCRIPT_PATH}`);
  admit(["connect-src"], `ws${origin}${SOCKET_PATH}`);
  return directives.map((directive) => directive.join(" ")).join("; ");
}
