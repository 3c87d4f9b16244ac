import { HttpError } from "../../errors.js";
import { decodeAs, decoderFor, decodeText, markedCharset, percentDecode } from "./text.js";

export function tooMany(name: "fields" | "files", limit: number): HttpError {
  return new HttpError(413, `The form has more than ${limit} ${name} (the limit "${name}").`);
}

/** `URLSearchParams` knows only UTF-8, and replaces invalid bytes in silence; this does neither. */
export function parseUrlEncoded(bytes: Buffer, charset: string | undefined, mostFields: number): FormData {
  if (markedCharset(bytes) || (charset !== undefined && decoderFor(charset).encoding.startsWith("utf-16"))) {
    return parseUrlEncoded(Buffer.from(decodeText(bytes, charset).replace(/^\ufeff+/, "")), undefined, mostFields);
  }
  const decode = (text: string): string => {
    const spaced = text.replaceAll("+", " ");
    return /[%\x80-\xff]/.test(spaced) ? decodeAs(percentDecode(spaced), charset) : spaced;
  };
  const form = new FormData();
  let count = 0;
  for (const [pair] of bytes.toString("latin1").matchAll(/[^&]+/g)) {
    if (++count > mostFields) throw tooMany("fields", mostFields);
    const equals = pair.indexOf("=");
    if (equals < 0) form.append(decode(pair), "");
    else form.append(decode(pair.slice(0, equals)), decode(pair.slice(equals + 1)));
  }
  return form;
}
