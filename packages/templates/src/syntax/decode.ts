import { Source } from "./source.js";

function encodingOf([first, second]: Uint8Array): string {
  if (first === 0xff && second === 0xfe) return "utf-16le";
  return first === 0xfe && second === 0xff ? "utf-16be" : "utf-8";
}

function isValid(bytes: Uint8Array, encoding: string): boolean {
  try {
    new TextDecoder(encoding, { fatal: true }).decode(bytes);
    return true;
  } catch {
    return false;
  }
}

/** Reads a file's bytes as UTF-8, or as UTF-16 when a byte-order mark says so. No other encoding is guessed at. */
export function decodeSource(name: string, file: string, bytes: Uint8Array): Source {
  const encoding = encodingOf(bytes);
  const source = new Source(name, file, new TextDecoder(encoding).decode(bytes));
  const replaced = source.text.indexOf("\ufffd");
  // NUL is how UTF-16 with no mark, UTF-32 and most binary files show.
  const bad = replaced >= 0 && !isValid(bytes, encoding) ? replaced : source.text.indexOf("\0");
  if (bad < 0) return source;
  return source.fail(
    `These bytes are not valid ${encoding.toUpperCase()} text. Save the file as UTF-8 or, if it is not a template, move it out of the template directory.`,
    bad,
  );
}
