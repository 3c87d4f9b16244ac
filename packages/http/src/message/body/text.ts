import { isUtf8 } from "node:buffer";
import { TextDecoder } from "node:util";
import { HttpError } from "../../errors.js";

function markedCharset(bytes: Buffer): string | undefined {
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return "utf-8";
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  return undefined;
}

export function decoderFor(charset: string): TextDecoder {
  try {
    return new TextDecoder(charset, { fatal: true });
  } catch {
    throw new HttpError(415, `The body's charset "${charset}" is not supported; send UTF-8.`);
  }
}

/** A byte-order mark outranks the declared charset, as in the Encoding standard. Invalid bytes are a 400. */
export function decodeText(bytes: Buffer, declared: string | undefined): string {
  const charset = markedCharset(bytes) ?? declared;
  if (charset === undefined && isUtf8(bytes)) return bytes.toString();
  const decoder = decoderFor(charset ?? "utf-8");
  try {
    // Streaming avoids a shortcut in some Node releases that reads windows-1252 as ISO-8859-1.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    throw new HttpError(400, `The body is not valid ${decoder.encoding} text; declare its charset in Content-Type.`);
  }
}
