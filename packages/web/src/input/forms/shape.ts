import type { JsonSchema } from "@potcake/json";
import { referredTo } from "../schemas/describe.js";
import { NATIVE } from "../schemas/libraries.js";

export type Kind = "text" | "number" | "bigint" | "boolean" | "date" | "dateText" | "file" | "list" | "group" | "any";

const KINDS: Readonly<Record<string, Kind>> = {
  string: "text",
  integer: "number",
  number: "number",
  boolean: "boolean",
  array: "list",
  object: "group",
};

/** The schemas that a value may fit, with every reference followed and every `anyOf` and `oneOf` spread out. */
function alternativesOf(schema: JsonSchema, root: JsonSchema, seen: readonly JsonSchema[] = []): JsonSchema[] {
  if (seen.includes(schema)) return [];
  const spread = (inner: JsonSchema): JsonSchema[] => alternativesOf(inner, root, [...seen, schema]);
  if (typeof schema.$ref === "string") return spread(referredTo(schema.$ref, root));
  const choices = schema.anyOf ?? schema.oneOf;
  if (Array.isArray(choices)) return choices.flatMap(spread);
  if (Array.isArray(schema.allOf)) {
    const parts: JsonSchema[] = schema.allOf.flatMap(spread);
    const properties = Object.assign({}, ...parts.map((part) => part.properties));
    return [Object.assign({}, ...parts, { properties, required: parts.flatMap((part) => part.required ?? []) })];
  }
  const values = "const" in schema ? [schema.const] : Array.isArray(schema.enum) ? schema.enum : [];
  const types = schema.type ?? values.map((value) => (value === null ? "null" : typeof value));
  return Array.isArray(types) && types.length === 0 ? [schema] : [types].flat().map((type) => ({ ...schema, type }));
}

function kindOf(schema: JsonSchema): Kind {
  if (schema[NATIVE] !== undefined) return schema[NATIVE] as Kind;
  if (schema.format === "binary") return "file";
  return schema.format === "date-time" ? "dateText" : (KINDS[schema.type as string] ?? "any");
}

/** What a form needs to know of a JSON Schema. Members are worked out when first asked for, since a type may hold itself. */
export class Shape {
  readonly kind: Kind;
  readonly isRequired: boolean;
  readonly isNullable: boolean;
  readonly hasDefault: boolean;
  /** Whether "" is a value: text with no length, pattern or choice that rules it out. */
  readonly takesEmptyText: boolean;
  /** The one value that it takes, if so: the tag of a union's variant. */
  readonly constant: unknown;
  readonly #alternatives: readonly JsonSchema[];
  readonly #root: JsonSchema;
  #members: ReadonlyMap<string, Shape> | undefined;
  #item: Shape | undefined;
  #variants: readonly Shape[] | undefined;

  constructor(schema: JsonSchema, root: JsonSchema = schema, isRequired: boolean = true) {
    const all = alternativesOf(schema, root);
    const alternatives = all.filter(({ type }) => type !== "null");
    const kinds = new Set(alternatives.map(kindOf));
    const { minLength, pattern, format, enum: choices, const: constant } = alternatives[0] ?? {};
    this.kind = kinds.size === 1 ? ([...kinds][0] as Kind) : "any";
    this.isRequired = isRequired;
    this.isNullable = alternatives.length < all.length;
    this.hasDefault = "default" in schema;
    this.takesEmptyText = this.kind === "text" && !(minLength || pattern || format || choices || constant);
    this.constant = alternatives.length === 1 ? constant : undefined;
    this.#alternatives = alternatives;
    this.#root = root;
  }

  /** A group's declared fields. */
  get members(): ReadonlyMap<string, Shape> {
    if (this.#members) return this.#members;
    const [only, other] = this.#alternatives;
    const { properties = {}, required = [] } = (other ? {} : (only ?? {})) as {
      properties?: object;
      required?: string[];
    };
    const members = Object.entries(properties);
    this.#members = new Map(members.map(([key, schema]) => [key, this.#inner(schema, required.includes(key))]));
    return this.#members;
  }

  /** A list's items, or the values under a group's other keys. */
  get item(): Shape {
    const schema = this.kind === "any" ? undefined : this.#alternatives[0];
    this.#item ??= this.#inner(schema?.items ?? schema?.additionalProperties, true);
    return this.#item;
  }

  /** The groups that a union chooses from. */
  get variants(): readonly Shape[] {
    this.#variants ??= this.#alternatives.length > 1 ? this.#alternatives.map((each) => this.#inner(each, true)) : [];
    return this.#variants;
  }

  /** A schema may also be `true` or `false`. */
  #inner(schema: unknown, isRequired: boolean): Shape {
    return new Shape(
      typeof schema === "object" && schema !== null ? (schema as JsonSchema) : {},
      this.#root,
      isRequired,
    );
  }
}
