import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const inRepository = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

export const POTCAKE = inRepository("packages/web/bin/potcake.js");

export const potcake = (cwd, ...args) => execFileSync(process.execPath, [POTCAKE, ...args], { cwd, stdio: "pipe" });

/** A folder outside the checkout, with these files, that finds its packages in `modules`. It goes when the process ends. */
export function appFolder(files = {}, modules = inRepository("node_modules")) {
  const outer = mkdtempSync(join(tmpdir(), "potcake-bench-"));
  process.on("exit", () => rmSync(outer, { recursive: true, force: true, maxRetries: 5 }));
  symlinkSync(modules, join(outer, "node_modules"), "junction");
  const folder = join(outer, "app");
  mkdirSync(folder);
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return folder;
}

/** Bundles `main.mjs` with esbuild, minified, and gives the path of the result. */
export async function bundleMain(folder) {
  const { build } = await import("esbuild");
  const outfile = join(folder, "bundle.mjs");
  const banner = { js: 'const require = process.getBuiltinModule("node:module").createRequire(import.meta.url);' };
  const options = { bundle: true, minify: true, platform: "node", format: "esm", banner, outfile };
  await build({ ...options, entryPoints: [join(folder, "main.mjs")] });
  return outfile;
}
