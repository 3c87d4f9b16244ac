import { preview } from "../text/preview.js";
import type { JsonType } from "../types/infer.js";
import type { NodeOptions, TypeNode } from "../types/node.js";

/** The options that every type takes. */
export interface Options<T> {
  /** The key in the JSON. Default: the field's name. */
  readonly name?: string;
  /** The key may be missing or null; the field is then left as it is. Default: false. */
  readonly optional?: boolean;
  /** Null is a value of the field. Default: false. */
  readonly nullable?: boolean;
  /** The value for a missing key, or a function that makes it. Default: the field's initial value. */
  readonly default?: Readonly<T> | null | (() => T | null);
  /** The key must be there, even though the field has an initial value. Default: false. */
  readonly required?: boolean;
  /** Never read (`"decode"`), never written (`"encode"`), or neither (`true`). Default: false. */
  readonly skip?: boolean | "encode" | "decode";
  /** Not written when null, false, zero, `""`, or an empty array or map. Default: false. */
  readonly omitEmpty?: boolean;
  /** Shown in JSON Schema and OpenAPI. */
  readonly description?: string;
}

/** Inclusive bounds: on the value of a number or date, and on the size of a string, array or map. */
export interface BoundedOptions<T, Bound = number> extends Options<T> {
  readonly min?: Bound;
  readonly max?: Bound;
}

export interface StringOptions extends BoundedOptions<string> {
  /** Must match somewhere in the string; anchor it with `^` and `$`. */
  readonly pattern?: RegExp | string;
  /** Decoding strips outer white space before it checks the limits. Strict decoding does not. Default: false. */
  readonly trim?: boolean;
}

export type NoOptions = Record<never, never>;

/** An inferred object type is not checked for excess keys, so this refuses them, and a null default without `nullable`. */
export type Only<Given, Allowed> = Given &
  NoInfer<
    { readonly [K in Exclude<keyof Given, keyof Allowed>]: "is not an option of this type" } & (Given extends {
      nullable: true;
    }
      ? unknown
      : Given extends { default: null }
        ? { nullable: true }
        : unknown)
  >;

type Flag<Given, Name extends string> = Name extends keyof Given ? (true extends Given[Name] ? true : false) : false;

/** The type that a `json.*` call gives for values of `T` under the given options. */
export type With<T, Given> = NoInfer<
  JsonType<
    | T
    | (Flag<Given, "nullable"> extends true ? null : never)
    | ("default" extends keyof Given ? never : Flag<Given, "optional"> extends true ? undefined : never),
    "default" extends keyof Given ? "default" : Given extends { skip: true | "decode" } ? "never" : "json"
  >
>;

type Rule = readonly [expected: string, test: (value: unknown) => boolean];

const TEXT: Rule = ["a string", (value) => typeof value === "string"];
const FLAG: Rule = ["true or false", (value) => typeof value === "boolean"];
const SIZE: Rule = ["a whole number from 0", (value) => Number.isInteger(value) && (value as number) >= 0];
const NUMBER: Rule = ["a finite number", Number.isFinite];

const COMMON: Readonly<Record<string, Rule>> = {
  name: TEXT,
  optional: FLAG,
  nullable: FLAG,
  default: ["a value", () => true],
  required: FLAG,
  skip: ['true, "encode" or "decode"', (value) => [true, false, "encode", "decode"].includes(value as string)],
  omitEmpty: FLAG,
  description: TEXT,
};

const bounds = (rule: Rule): Record<string, Rule> => ({ min: rule, max: rule });

const FURTHER: Partial<Record<TypeNode["kind"], Record<string, Rule>>> = {
  string: {
    ...bounds(SIZE),
    trim: FLAG,
    pattern: ["a RegExp or a string", (value) => value instanceof RegExp || TEXT[1](value)],
  },
  int: bounds(NUMBER),
  number: bounds(NUMBER),
  bigint: bounds(["an integer", (value) => typeof value === "bigint" || Number.isInteger(value)]),
  date: bounds(["a valid Date", (value) => value instanceof Date && !Number.isNaN(value.getTime())]),
  array: bounds(SIZE),
  map: bounds(SIZE),
  file: bounds(SIZE),
};

/** The compiler's checks again, for plain JavaScript, and those that it cannot make. */
export function checkOptions(kind: TypeNode["kind"], given: unknown = {}): NodeOptions {
  const fault = (message: string): Error => new TypeError(`json.${kind}: ${message}.`);
  if (typeof given !== "object" || given === null) {
    throw fault(`expected options, got ${preview(given)}. As a decorator it needs its brackets: @json.${kind}()`);
  }
  const rules = { ...COMMON, ...FURTHER[kind] };
  for (const [name, value] of Object.entries(given)) {
    const rule = Object.hasOwn(rules, name) ? rules[name] : undefined;
    if (!rule) throw fault(`there is no option "${name}". The options are ${Object.keys(rules).join(", ")}`);
    if (value !== undefined && !rule[1](value)) throw fault(`${name} must be ${rule[0]}, not ${preview(value)}`);
  }
  const { min, max, optional, required, pattern } = given as NodeOptions;
  if (min !== undefined && max !== undefined && min > max) throw fault("min is greater than max");
  if (optional && required) throw fault("a field cannot be both optional and required");
  if (pattern === undefined) return { ...given };
  // With `g` or `y`, each test would start where the last one ended.
  const flags = typeof pattern === "string" ? "u" : pattern.flags.replace(/[gy]/g, "");
  return { ...given, pattern: new RegExp(pattern, flags) };
}
