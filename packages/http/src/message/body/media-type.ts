import { HttpError } from "../../errors.js";

export const URL_ENCODED: string = "application/x-www-form-urlencoded";
export const MULTIPART: string = "multipart/form-data";

/** A `Content-Type` without its parameters, in lower case; empty when there is none. */
export function essenceOf(contentType: string | undefined): string {
  if (contentType === undefined) return "";
  const end = contentType.indexOf(";");
  return (end < 0 ? contentType : contentType.slice(0, end)).trim().toLowerCase();
}

export function charsetOf(contentType: string | undefined): string | undefined {
  return contentType?.includes(";") ? /;\s*charset\s*=\s*"?([^";\s]+)/i.exec(contentType)?.[1] : undefined;
}

/** Browsers do not escape a backslash, so one before the closing quote is taken as itself. */
const PARAMETER: RegExp = /;\s*([^\s=;]+)\s*=\s*(?:"((?:\\"(?!;|$)|[^"])*)"|([^;]*))/g;

/** The parameters of a `Content-Type` or `Content-Disposition`, by lower-case name. */
export function parametersOf(value: string): Map<string, string> {
  const parameters = new Map<string, string>();
  for (const [, name = "", quoted, bare = ""] of value.matchAll(PARAMETER)) {
    const key = name.toLowerCase();
    if (!parameters.has(key)) parameters.set(key, quoted?.replace(/\\(["\\])/g, "$1") ?? bare.trim());
  }
  return parameters;
}

export function unsupportedType(essence: string, expected: string): HttpError {
  const sent = essence ? `is "${essence}"` : "is missing";
  return new HttpError(415, `The body's Content-Type ${sent}; expected ${expected}.`);
}
