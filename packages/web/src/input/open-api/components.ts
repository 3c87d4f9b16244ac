import type { JsonSchema } from "@potcake/json";
import { NATIVE } from "../schemas/libraries.js";

const LOCAL = "#/$defs/";

/** A copy of the schema with each reference passed through `change`, and without our own mark. */
function withReferences(schema: JsonSchema, change: (reference: string) => string): JsonSchema {
  return JSON.parse(JSON.stringify(schema), (key, value) => {
    if (key === NATIVE) return undefined;
    return key === "$ref" && typeof value === "string" ? change(value) : value;
  });
}

function referencesIn(schema: JsonSchema): string[] {
  const references: string[] = [];
  withReferences(schema, (reference) => references[references.push(reference) - 1] as string);
  return references;
}

/** The text of a definition and of all that it leads to, which is equal for equal types whatever their local names. */
function signatureOf(start: string, definitions: ReadonlyMap<string, JsonSchema>): string {
  const reached = [start];
  const place = (reference: string): string => {
    if (!definitions.has(reference)) return reference;
    return `${reached.includes(reference) ? reached.indexOf(reference) : reached.push(reference) - 1}`;
  };
  let signature = "";
  for (const reference of reached) signature += JSON.stringify(withReferences(definitions.get(reference) ?? {}, place));
  return signature;
}

/** The document's named schemas. Each distinct one is there once. */
export class Components {
  readonly schemas: Map<string, JsonSchema> = new Map();
  readonly #names: Map<string, string> = new Map();

  /** Moves a schema's models and definitions here, and gives what is left. `suffix` tells apart two of one name. */
  add(document: JsonSchema, suffix: string): JsonSchema {
    const { $schema: _dialect, $defs = {}, ...root } = document;
    const definitions = new Map(Object.entries($defs as object).map(([name, schema]) => [LOCAL + name, schema]));
    definitions.set("#", root);

    const placed = (reference: string): string => {
      const schema: JsonSchema | undefined = definitions.get(reference);
      if (schema === undefined) return reference;
      const signature = signatureOf(reference, definitions);
      let name = this.#names.get(signature);
      if (name === undefined) {
        name = this.#freeName(String(schema.title ?? (reference.slice(LOCAL.length) || "Type")), suffix);
        // Named before it is filled in, since it may refer to itself.
        this.#names.set(signature, name);
        this.schemas.set(name, {});
        this.schemas.set(name, withReferences(schema, placed));
      }
      return `#/components/schemas/${name}`;
    };
    const isNamed = root.title !== undefined || referencesIn(document).includes("#");
    return isNamed ? { $ref: placed("#") } : withReferences(root, placed);
  }

  #freeName(title: string, suffix: string): string {
    const stem = title.replace(/[^\w.-]/g, "_");
    let name = this.schemas.has(stem) ? stem + suffix : stem;
    for (let count = 2; this.schemas.has(name); count++) name = `${stem}${suffix}${count}`;
    return name;
  }
}
