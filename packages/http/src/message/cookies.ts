import { isUtf8 } from "node:buffer";
import { parse, serialize } from "cookie";

/** How a cookie is kept and sent back. */
export interface CookieOptions {
  maxAgeSeconds?: number;
  expires?: Date;
  domain?: string;
  /** Default: `/`. */
  path?: string;
  /** Default: on a secure request, and wherever browsers demand it. */
  secure?: boolean;
  /** Default: `true`. */
  httpOnly?: boolean;
  /** Default: `lax`. */
  sameSite?: "lax" | "strict" | "none" | "Lax" | "Strict" | "None";
}

/** Browsers drop a cookie whose name and value are longer, and say nothing. */
const LARGEST: number = 4096;

export function parseCookies(header: string | undefined): Record<string, string | undefined> {
  return parse(header ?? "", { decode: decodeValue });
}

/** Browsers send what a script set as raw UTF-8, which reaches us one character a byte. */
function fromUtf8(sent: string): string {
  const bytes = /[\x80-\xff]/.test(sent) ? Buffer.from(sent, "latin1") : undefined;
  return bytes !== undefined && isUtf8(bytes) ? bytes.toString() : sent;
}

function decodeValue(sent: string): string {
  const text = fromUtf8(sent.length > 1 && sent.startsWith('"') && sent.endsWith('"') ? sent.slice(1, -1) : sent);
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** Refuses what would otherwise be lost without a word, here or in the browser. */
function checkCookie(name: string, value: string, options: CookieOptions): void {
  if (typeof value !== "string")
    throw new TypeError(`The value of the cookie "${name}" must be text, not ${typeof value}.`);
  if ("maxAge" in options) throw new TypeError('A cookie has no option "maxAge": give maxAgeSeconds.');
  const size = name.length + encodeURIComponent(value).length;
  if (size > LARGEST) throw new RangeError(`The cookie "${name}" is ${size} bytes; browsers keep at most ${LARGEST}.`);
  if (/^__host-/i.test(name) && (options.domain || (options.path ?? "/") !== "/")) {
    throw new TypeError(`Browsers keep the cookie "${name}" only with the path "/" and no domain, as its prefix says.`);
  }
}

export function formatCookie(name: string, value: string, options: CookieOptions, isSecure: boolean): string {
  const sameSite = (options.sameSite ?? "lax").toLowerCase() as "lax" | "strict" | "none";
  checkCookie(name, value, options);
  return serialize(name, value, {
    maxAge: options.maxAgeSeconds === undefined ? undefined : Math.floor(options.maxAgeSeconds),
    expires: options.expires,
    domain: options.domain,
    path: options.path ?? "/",
    secure: options.secure ?? (isSecure || sameSite === "none" || /^__(host|secure)-/i.test(name)),
    httpOnly: options.httpOnly ?? true,
    sameSite,
  });
}
