import { HttpError } from "../../errors.js";
import { decodeText } from "./text.js";

export function tooMany(name: "fields" | "files", limit: number): HttpError {
  return new HttpError(413, `The form has more than ${limit} ${name} (the limit "${name}").`);
}

/** `URLSearchParams` knows only UTF-8, and replaces invalid bytes in silence; this does neither. */
export function parseUrlEncoded(bytes: Buffer, charset: string | undefined, mostFields: number): FormData {
  const decode = (text: string): string => {
    const spaced = text.replaceAll("+", " ");
    if (!spaced.includes("%")) return spaced;
    // In multi-byte charsets a character's later bytes may be left as plain ASCII, so the run takes that in.
    return spaced.replace(/[\0-\x7f]+/g, (run) => {
      const raw = run.replace(/%([0-9a-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
      // The leading space keeps a value's own first bytes from being taken for a byte-order mark.
      return decodeText(Buffer.from(` ${raw}`, "latin1"), charset).slice(1);
    });
  };
  const form = new FormData();
  let count = 0;
  for (const [pair] of decodeText(bytes, charset).matchAll(/[^&]+/g)) {
    if (++count > mostFields) throw tooMany("fields", mostFields);
    const equals = pair.indexOf("=");
    if (equals < 0) form.append(decode(pair), "");
    else form.append(decode(pair.slice(0, equals)), decode(pair.slice(equals + 1)));
  }
  return form;
}
