import type { CompiledTemplate } from "../runtime/compiled-template.js";
import * as runtime from "../runtime/index.js";
import type { Source } from "../syntax/source.js";
import { ENTRY } from "./generate.js";
import type { Program } from "./program.js";

/** Makes the function of a template's program. */
export function instantiate({ functions, imports, sites }: Program, source: Source): CompiledTemplate {
  const names = [...imports].map((name) => `${name}: $$${name}`).join(", ");
  const body = `"use strict";\nconst { ${names} } = $$runtime;\n${functions.join("")}return ${ENTRY};`;
  try {
    return new Function("$$runtime", "$$sites", body)(runtime, sites);
  } catch (cause) {
    // The engine has limits of its own, and a process may forbid code from strings.
    throw new runtime.TemplateError(`The JavaScript engine refused this template: ${cause}`, source.siteAt(0), {
      cause,
    });
  }
}
