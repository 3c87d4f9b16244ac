import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { onTestFinished } from "vitest";
import { type CompileOptions, compile, TemplateError, Templates } from "./index.js";

export type Files = Record<string, string | Uint8Array>;

export const render = (text: string, data?: object, options?: CompileOptions) => compile(text, options)(data);

/** A folder with the files in it, removed after the test. */
export function folder(files: Files, parent = tmpdir()): string {
  const root = realpathSync(mkdtempSync(join(parent, "potcake-templates-")));
  onTestFinished(() => rmSync(root, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), content);
  }
  return root;
}

export const load = (files: Files, helpers?: object) => new Templates({ directories: [folder(files)], helpers });

export function mistake(work: () => unknown): TemplateError {
  try {
    work();
  } catch (error) {
    if (error instanceof TemplateError) return error;
    throw error;
  }
  throw new Error("Nothing was thrown.");
}

/** `name:line:column: reason` of the error that the work throws. */
export function report(work: () => unknown): string {
  const { file, line, column, reason } = mistake(work);
  return `${file.split(/[/\\]/).at(-1)}:${line}:${column}: ${reason}`;
}
