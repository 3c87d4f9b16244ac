import { type JsonSchema, toJsonSchema } from "@potcake/json";
import type { Schema } from "../types.js";
import { isStandard } from "./decoder.js";
import { describeValibot, NATIVE_SCHEMAS } from "./libraries.js";

interface Describable {
  readonly vendor: string;
  readonly jsonSchema?: { input(options: { target: string; libraryOptions?: object }): JsonSchema };
}

/** Without these, zod refuses to describe a whole schema for the sake of one date. */
const ZOD_OPTIONS: object = {
  unrepresentable: "any",
  override({
    zodSchema,
    jsonSchema,
  }: {
    zodSchema: { _zod: { def: { type: string } } };
    jsonSchema: JsonSchema;
  }): void {
    const { type } = zodSchema._zod.def;
    if (type === "date" || type === "bigint") Object.assign(jsonSchema, NATIVE_SCHEMAS[type]);
  },
};

/** What a schema takes, as JSON Schema. It is `{}`, any value, where the schema's library cannot say. */
export function describeInput(schema: Schema): JsonSchema {
  if (!isStandard(schema)) return toJsonSchema(schema, { direction: "decode", strict: false });
  const { vendor, jsonSchema }: Describable = schema["~standard"];
  try {
    const libraryOptions = vendor === "zod" ? ZOD_OPTIONS : undefined;
    if (jsonSchema) return jsonSchema.input({ target: "draft-2020-12", libraryOptions });
  } catch {
    // The standard lets a library throw for a schema that JSON Schema cannot express. It still validates.
  }
  return vendor === "valibot" ? describeValibot(schema) : {};
}

/** The schema that a local `$ref` names. */
export function referredTo(reference: string, root: JsonSchema): JsonSchema {
  const steps = reference.split("/").slice(1);
  const keys = steps.map((step) => step.replaceAll("~1", "/").replaceAll("~0", "~"));
  if (!reference.startsWith("#")) return {};
  return keys.reduce<JsonSchema>((schema, key) => (schema[key] as JsonSchema | undefined) ?? {}, root);
}
