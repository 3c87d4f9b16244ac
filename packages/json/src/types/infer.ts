import type { ModelClass, NODE, TypeNode } from "./node.js";

/** Where a field's value comes from: the JSON alone, the JSON or a default, or never the JSON. */
export type Source = "json" | "default" | "never";

/** What the compiler knows of a type. `value` and `source` do not exist at run time. */
export interface Typed<T = unknown, S extends Source = Source> {
  readonly [NODE]: TypeNode & { readonly value?: [T]; readonly source?: S };
}

/** Whatever can stand for a type: the result of a `json.*` call, or a model class. */
export type Type<T = unknown> = Typed<T> | ModelClass<T & object>;

/** The TypeScript type of the values that `T` decodes to. */
export type Infer<T> = T extends Typed<infer Value> ? Value : T extends ModelClass<infer Instance> ? Instance : never;

type Method = (...args: never[]) => unknown;

type Data<T> = T extends Date | File | string | number | bigint | boolean | null | undefined
  ? T
  : T extends { readonly isMissing: boolean; asMap: Method }
    ? unknown
    : T extends readonly (infer Item)[]
      ? readonly Data<Item>[]
      : T extends object
        ? { readonly [K in keyof T as T[K] extends Method ? never : K]: Data<T[K]> }
        : T;

/** What can be written as `T`: its values, and plain or read-only objects with the same data. */
export type Encodable<T> = Data<Infer<T>>;

type Mismatch<T> = { "the field's declared type must be": T };

/** `unknown` when a field declared as `Declared` can hold all that is decoded, and nothing that cannot be encoded. */
type Agreement<T, S extends Source, Declared> = [T] extends [Declared]
  ? [Declared] extends [T | (S extends "json" ? never : undefined)]
    ? unknown
    : [Declared] extends [Data<T> | (S extends "json" ? never : undefined)]
      ? unknown
      : Mismatch<T>
  : Mismatch<T>;

/** A type for values of `T`. It stands alone, nests in other types, and decorates a field declared as `T`. */
export interface JsonType<T = unknown, S extends Source = Source> extends Typed<T, S> {
  <This, Declared>(
    value: undefined,
    context: ClassFieldDecoratorContext<This, Declared> & {
      name: string;
      static: false;
      private: false;
    } & NoInfer<Agreement<T, S, Declared>>,
  ): void;
  /** The form that `experimentalDecorators` calls. */
  <This extends object, Name extends string>(
    prototype: This & NoInfer<Name extends keyof This ? Agreement<T, S, This[Name]> : unknown>,
    name: Name,
  ): void;
}

export type Flatten<T> = { [K in keyof T]: T[K] } & {};

type MayBeAbsent<T> = T extends Typed<unknown, "never"> ? true : undefined extends Infer<T> ? true : false;

export type ObjectOf<Fields> = Flatten<
  { -readonly [K in keyof Fields as MayBeAbsent<Fields[K]> extends true ? never : K]: Infer<Fields[K]> } & {
    -readonly [K in keyof Fields as MayBeAbsent<Fields[K]> extends true ? K : never]?: Infer<Fields[K]>;
  }
>;

/** Marks `json.model` of a class, for the compiler alone. */
export type ModelMark = { readonly [NODE]: { readonly isModel: true } };

/** A model is told by its class, and a plain object by its tag. */
export type UnionOf<TagKey extends string, Variants> = {
  [Name in keyof Variants & string]: Variants[Name] extends ModelClass | ModelMark
    ? Infer<Variants[Name]>
    : Flatten<Record<TagKey, Name> & Infer<Variants[Name]>>;
}[keyof Variants & string];

/** An item of an array or a map is never absent. */
export type ItemOf<T> = Exclude<Infer<T>, undefined>;
