import { readFileSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { parseEnv } from "node:util";
import { ImproperlyConfigured } from "@potcake/http";

type Variables = Readonly<Record<string, string | undefined>>;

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

/** The variables in the working directory's `.env`, if it has one. */
export function envFile(): Variables {
  const path = resolve(".env");
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isFile()) return {};
  const version = `${path} ${stats.mtimeMs} ${stats.size}`;
  if (cached?.version !== version) {
    // Node 20's parser misreads what follows an indented line or one of only spaces.
    const text = decode(readFileSync(path), path).replace(/^[ \t]+(?=$|#|(?:export )?\w+ *=)/gm, "");
    cached = { version, variables: parseEnv(text) as Variables };
  }
  return cached.variables;
}
