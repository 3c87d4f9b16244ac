import type { JsonSchema } from "@potcake/json";

/** Marks a value that another library wants as a `Date` or a bigint, which JSON Schema has no word for. */
export const NATIVE = "x-potcake-native";

export const NATIVE_SCHEMAS: Readonly<Record<"date" | "bigint", JsonSchema>> = {
  date: { type: "string", format: "date-time", [NATIVE]: "date" },
  bigint: { type: "integer", [NATIVE]: "bigint" },
};

/** The documented properties of a valibot schema. */
interface Valibot {
  readonly type?: string;
  readonly entries?: Readonly<Record<string, Valibot>>;
  readonly item?: Valibot;
  readonly value?: Valibot;
  readonly wrapped?: Valibot;
  readonly default?: unknown;
  readonly literal?: unknown;
  readonly options?: readonly unknown[];
}

const MAY_BE_MISSING: readonly unknown[] = ["optional", "exact_optional", "nullish"];

function describeObject(entries: Readonly<Record<string, Valibot>>): JsonSchema {
  const members = Object.entries(entries);
  return {
    type: "object",
    properties: Object.fromEntries(members.map(([key, entry]) => [key, describeValibot(entry)])),
    required: members.filter(([, entry]) => !MAY_BE_MISSING.includes(entry.type)).map(([key]) => key),
  };
}

/** Valibot leaves JSON Schema to a further package. This gives the structure alone, which is what forms need. */
export function describeValibot(given: object): JsonSchema {
  const schema: Valibot = given;
  const { type, options = [] } = schema;
  if (schema.entries) return describeObject(schema.entries);
  if (schema.wrapped) {
    const inner = describeValibot(schema.wrapped);
    const outer = type === "nullable" || type === "nullish" ? { anyOf: [inner, { type: "null" }] } : inner;
    return ["string", "number", "boolean"].includes(typeof schema.default)
      ? { ...outer, default: schema.default }
      : outer;
  }
  switch (type) {
    case "string":
    case "number":
    case "boolean":
    case "null":
      return { type };
    case "date":
    case "bigint":
      return { ...NATIVE_SCHEMAS[type] };
    case "file":
    case "blob":
      return { type: "string", format: "binary" };
    case "array":
      return { type, items: describeValibot(schema.item ?? {}) };
    case "record":
      return { type: "object", additionalProperties: describeValibot(schema.value ?? {}) };
    case "literal":
      return typeof schema.literal === "bigint" ? { ...NATIVE_SCHEMAS.bigint } : { const: schema.literal };
    case "enum":
    case "picklist":
      return typeof options[0] === "bigint" ? { ...NATIVE_SCHEMAS.bigint } : { enum: options };
    case "union":
    case "variant":
      return { anyOf: options.map((option) => describeValibot(option as object)) };
    default:
      return {};
  }
}
