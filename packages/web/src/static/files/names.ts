// On Windows a colon names a drive or a hidden stream.
const FORBIDDEN = process.platform === "win32" ? /[\\\0:]/ : /[\\\0]/;

/** Whether a name stays inside its folder and passes through no dot-file or dot-folder but `.well-known`. */
export function isPublicName(name: string): boolean {
  if (FORBIDDEN.test(name)) return false;
  return name.split("/").every((segment) => segment !== "" && (segment[0] !== "." || segment === ".well-known"));
}

const escapeCharacter = (character: string): string => `%${character.charCodeAt(0).toString(16).toUpperCase()}`;

/** A name as a URL path that needs no further escaping in HTML or CSS, quoted or not. */
export function encodeName(name: string): string {
  return encodeURIComponent(Buffer.from(name).toString())
    .replace(/['()]/g, escapeCharacter)
    .replaceAll("%2F", "/")
    .replaceAll("%40", "@");
}

/** Decodes a URL path. An encoded slash is no separator and is in no file's name, so it gives `undefined`. */
export function decodePath(path: string): string | undefined {
  if (!path.includes("%")) return path;
  if (path.includes("%2F") || path.includes("%2f")) return undefined;
  try {
    return decodeURIComponent(path);
  } catch {
    return undefined;
  }
}
