import type { JsonSchema, NodeOf, TypeNode } from "../types/node.js";

export function bounds({ options }: TypeNode, lower: string, upper: string): JsonSchema {
  return {
    ...(options.min !== undefined && { [lower]: Number(options.min) }),
    ...(options.max !== undefined && { [upper]: Number(options.max) }),
  };
}

/** JSON Schema's patterns have no flags, and are read in Unicode mode. One that would mean something else is left out. */
function patternOf(pattern: RegExp | undefined): JsonSchema {
  if (!pattern || /[imsv]/.test(pattern.flags)) return {};
  try {
    return { pattern: new RegExp(pattern.source, "u").source };
  } catch {
    return {};
  }
}

export function scalarSchema(
  node: NodeOf<"string" | "int" | "number" | "bigint" | "boolean" | "date" | "enum">,
): JsonSchema {
  const range = bounds(node, "minimum", "maximum");
  switch (node.kind) {
    case "string":
      return { type: "string", ...bounds(node, "minLength", "maxLength"), ...patternOf(node.options.pattern) };
    case "int":
      return { type: "integer", minimum: Number.MIN_SAFE_INTEGER, maximum: Number.MAX_SAFE_INTEGER, ...range };
    case "number":
      return { type: "number", ...range };
    case "bigint":
      return { type: "integer", ...range };
    case "boolean":
      return { type: "boolean" };
    case "date":
      return { type: "string", format: "date-time" };
    case "enum": {
      const [type, other] = new Set(node.values.map((value) => typeof value));
      return { type: other ? [type, other] : type, enum: [...node.values] };
    }
  }
}

export function orNull(schema: JsonSchema): JsonSchema {
  if (schema.type === undefined || "const" in schema || "oneOf" in schema || "anyOf" in schema) {
    return Object.keys(schema).length === 0 ? schema : { anyOf: [schema, { type: "null" }] };
  }
  const type = [...new Set([schema.type, "null"].flat())];
  return { ...schema, type, ...(Array.isArray(schema.enum) && { enum: [...new Set([...schema.enum, null])] }) };
}
