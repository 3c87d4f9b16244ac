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

function decodeValue(sent: string): string {
  const text = sent.length > 1 && sent.startsWith('"') && sent.endsWith('"') ? sent.slice(1, -1) : sent;
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

export function formatCookie(name: string, value: string, options: CookieOptions, isSecure: boolean): string {
  const sameSite = (options.sameSite ?? "lax").toLowerCase() as "lax" | "strict" | "none";
  const size = name.length + encodeURIComponent(value).length;
  if (size > LARGEST) throw new RangeError(`The cookie "${name}" is ${size} bytes; browsers keep at most ${LARGEST}.`);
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
