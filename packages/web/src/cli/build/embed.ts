import { dirname } from "node:path";
import type { Plugin } from "esbuild";
import { packageOf } from "../frame/packages.js";

/** The modules that hold an app's files, as source text. */
export interface Embedded {
  readonly staticFiles: string;
  readonly templates: string;
}

const refusal = (name: string): string =>
  `export function ${name}() {
    const error = new Error("A built app has its static files inside, already collected.");
    throw Object.assign(error, { code: "POTCAKE_IMPROPERLY_CONFIGURED" });
  }`;

/** Swaps the modules of @potcake/web that read an app's folders for ones that hold what was in them. */
export function embed({ staticFiles, templates }: Embedded): Plugin {
  const modules: Readonly<Record<string, string>> = {
    "static/embedded": staticFiles,
    "views/load-templates": templates,
    "static/collecting/collect": refusal("collectStatic"),
    "static/bundles/build-bundle": refusal("buildBundle"),
  };
  return {
    name: "embed",
    setup(build): void {
      for (const [name, contents] of Object.entries(modules)) {
        const filter = new RegExp(`/(?:dist|src)/${name}\\.[jt]s$`.replaceAll("/", "[/\\\\]"));
        build.onLoad({ filter }, ({ path }) =>
          packageOf(path)?.manifest.name === "@potcake/web" ? { contents, resolveDir: dirname(path) } : undefined,
        );
      }
    },
  };
}
