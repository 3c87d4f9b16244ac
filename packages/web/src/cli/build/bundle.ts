import type { BuildOptions } from "esbuild";
import type { Project } from "../frame/project.js";
import { DEFINE_REQUIRE, FOR_NODE, loadEsbuild, rethrowCompileErrors } from "../running/esbuild.js";
import { fileByFile } from "../running/plugins.js";
import { type Embedded, embed } from "./embed.js";
import { leaveOutside, type Outside, requireExternals } from "./outside.js";

/** Set before any of the app's code runs. `POTCAKE_ENVIRONMENT` still names another environment. */
const PRODUCTION: string = 'process.env.NODE_ENV = "production";';

const AS_MODULE: BuildOptions = { banner: { js: `${PRODUCTION}${DEFINE_REQUIRE}` } };

/** A single executable runs CommonJS, which has no top-level `await`. So the module becomes a function's body. */
const AS_SCRIPT: BuildOptions = {
  banner: {
    js: `"use strict";${PRODUCTION}(async (require, __potcakeMeta) => {`,
  },
  footer: {
    js: `})(require("node:module").createRequire(process.execPath), {
  url: require("node:url").pathToFileURL(process.execPath).href,
  filename: process.execPath,
  dirname: require("node:path").dirname(process.execPath),
  main: true,
});`,
  },
  define: { "import.meta": "__potcakeMeta" },
};

export interface BundleOptions {
  readonly file: string;
  readonly embedded: Embedded;
  readonly isScript: boolean;
  readonly withSourceMap: boolean;
}

export interface Bundle {
  /** The program, and its source map if one was asked for. */
  readonly files: readonly { readonly path: string; readonly contents: Uint8Array }[];
  readonly outside: Outside;
}

/** The app and the packages that it uses, as one minified program. */
export async function bundle(
  project: Project,
  { file, embedded, isScript, withSourceMap }: BundleOptions,
): Promise<Bundle> {
  const outside: Outside = { addons: new Set(), missing: new Set() };
  const { outputFiles = [] } = await loadEsbuild(project)
    .build({
      ...FOR_NODE,
      ...(isScript ? AS_SCRIPT : AS_MODULE),
      // Importing the entry, as against being it, leaves no `export` in the output.
      stdin: { contents: `import ${JSON.stringify(project.entry)};`, resolveDir: project.root },
      outfile: file,
      write: false,
      bundle: true,
      minify: true,
      // Node prints the whole line that an uncaught error came from.
      lineLimit: 500,
      sourcemap: withSourceMap,
      plugins: [
        ...(isScript ? [requireExternals] : []),
        embed(embedded),
        leaveOutside(project, outside),
        fileByFile(project, { keepsLocations: false }),
      ],
    })
    .catch(rethrowCompileErrors);
  return { files: outputFiles, outside };
}
