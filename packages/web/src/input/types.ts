import type { Infer, Type } from "@potcake/json";

interface StandardIssue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

export type StandardResult<T = unknown> =
  { readonly value: T; readonly issues?: undefined } | { readonly issues: readonly StandardIssue[] };

/** Version 1 of the Standard Schema interface (standardschema.dev), as far as it is used here. */
export interface StandardSchema<T = unknown> {
  readonly "~standard": {
    readonly version: 1;
    readonly vendor: string;
    readonly validate: (value: unknown) => StandardResult<T> | Promise<StandardResult<T>>;
    readonly types?: { readonly output: T } | undefined;
  };
}

/** A model, a type of @potcake/json, or any Standard Schema. */
export type Schema = Type | StandardSchema;

/** The type of what a schema decodes to. */
export type Output<S> = S extends StandardSchema ? NonNullable<S["~standard"]["types"]>["output"] : Infer<S>;

/** The compiler knows a type's own fields, but not the nested or renamed ones. */
type SentValues<T> = {
  readonly [K in keyof T as T[K] extends (...args: never[]) => unknown ? never : K]?: NonNullable<
    T[K]
  > extends readonly unknown[]
    ? string[]
    : string;
} & Readonly<Record<string, string | string[] | undefined>>;

/** What `req.bind` gives: the decoded value, or all that is needed to show the form again. */
export type BindResult<T> =
  | { readonly value: T; readonly errors?: undefined; readonly values?: undefined }
  | {
      readonly value?: undefined;
      /** The first message for each field, by its dotted name. One about the whole form stands under `""`. */
      readonly errors: Readonly<Record<string, string | undefined>>;
      /** The text of each field as it was sent, by its dotted name. A list's is an array. Files are left out. */
      readonly values: SentValues<T>;
    };
