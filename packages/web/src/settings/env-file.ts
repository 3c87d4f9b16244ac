import { readFileSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { ImproperlyConfigured } from "@potcake/http";

type Variables = ReadonlyMap<string, string>;

/** A blank line, a comment, or `NAME=value` with perhaps a comment after it. Only a quoted value spans lines. */
const LINE: RegExp =
  /[ \t]*(?:(?:export[ \t]+)?([\w.-]+)[ \t]*(?:=[ \t]*(?:(["'`])((?:(?!\2)[\s\S])*)\2[ \t]*|(?!["'` \t])(.*?)(?=(?<=[ \t])#|$)))?)?(?:#.*)?$\n?/my;

let cached: { readonly version: string; readonly variables: Variables } | undefined;

/** PowerShell writes UTF-16, and Notepad may add a byte-order mark. */
function decode(bytes: Buffer, path: string): string {
  const mark = bytes.toString("hex", 0, 2);
  const encoding = mark === "fffe" ? "utf-16le" : mark === "feff" ? "utf-16be" : "utf-8";
  try {
    const text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
    if (!text.includes("\0")) return text.replace(/\r\n?/g, "\n");
  } catch {}
  throw new ImproperlyConfigured(`${path} is not valid ${encoding.toUpperCase()} text. Save it as UTF-8.`);
}

/** Node's own `parseEnv` differs between releases, and drops or misreads a faulty line without a word. */
function parse(text: string, path: string): Variables {
  const variables = new Map<string, string>();
  for (let at = 0; at < text.length; at = LINE.lastIndex) {
    LINE.lastIndex = at;
    const [line, name, quote, quoted, bare] = LINE.exec(text) ?? [];
    if (!line) {
      throw new ImproperlyConfigured(`${path}:${text.slice(0, at).split("\n").length} is not of the form NAME=value.`);
    }
    const value = quote === '"' ? quoted?.replaceAll("\\n", "\n") : (quoted ?? bare?.trim());
    if (name !== undefined && value !== undefined) variables.set(name, value);
  }
  return variables;
}

/** The variables in the working directory's `.env`, if it has one. */
export function envFile(): Variables {
  const path = resolve(".env");
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isFile()) return new Map();
  const version = `${path} ${stats.mtimeMs} ${stats.size}`;
  if (cached?.version !== version) cached = { version, variables: parse(decode(readFileSync(path), path), path) };
  return cached.variables;
}
