import { syntaxError } from "./place.js";

/** JSON as text, or as bytes in UTF-8 or UTF-16. */
export type JsonSource = string | Uint8Array | ArrayBuffer;

type Encoding = "UTF-8" | "UTF-16LE" | "UTF-16BE";

const utf8 = new TextDecoder("utf-8", { fatal: true });

/** JSON starts with an ASCII character and holds no NUL, so without a mark the zero bytes tell the encoding. */
function encodingOf(bytes: Uint8Array): Encoding {
  const [first, second, third, fourth] = [bytes[0], bytes[1], bytes[2], bytes[3]];
  const littleEndian = (first === 0xff && second === 0xfe) || second === 0;
  if ((first === 0 && second === 0) || (littleEndian && third === 0 && fourth === 0)) {
    throw syntaxError("", 0, "found UTF-32 or binary data", "save the JSON as UTF-8");
  }
  if (littleEndian) return "UTF-16LE";
  return first === 0 || (first === 0xfe && second === 0xff) ? "UTF-16BE" : "UTF-8";
}

/** The text before the first fault, found by halving: the decoder does not say where it stopped. */
function validStart(bytes: Uint8Array, encoding: Encoding): string {
  let text = "";
  for (let low = 0, high = bytes.length; low <= high; ) {
    const middle = (low + high) >>> 1;
    try {
      text = new TextDecoder(encoding, { fatal: true }).decode(bytes.subarray(0, middle), { stream: true });
      low = middle + 1;
    } catch {
      high = middle - 1;
    }
  }
  return text;
}

export function toText(source: JsonSource): string {
  if (typeof source === "string") return source;
  if (!ArrayBuffer.isView(source) && !(source instanceof ArrayBuffer)) {
    throw new TypeError("Expected JSON as text or bytes. For a value that is already parsed, use convert or Any.from.");
  }
  const bytes = ArrayBuffer.isView(source) ? source : new Uint8Array(source);
  const encoding = encodingOf(bytes);
  try {
    return (encoding === "UTF-8" ? utf8 : new TextDecoder(encoding, { fatal: true })).decode(bytes);
  } catch (error) {
    if (!(error instanceof TypeError)) throw error;
    const start = validStart(bytes, encoding);
    throw syntaxError(start, start.length, `found bytes that are not valid ${encoding}`, "save the JSON as UTF-8");
  }
}
