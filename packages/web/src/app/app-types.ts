/**
 * The app's route names, templates and static files, as `potcake check` and `potcake dev` declare them:
 * `{ routes: { name: [values] }, templates: { name: data }, staticFiles: { name: true } }`.
 * Until then any name compiles.
 */
// biome-ignore lint/suspicious/noEmptyInterface: generated declarations merge into it
export interface AppTypes {}

type Kind = "routes" | "templates" | "staticFiles";

type Known<Of extends Kind> = AppTypes extends Record<Of, infer Names> ? Names : Record<string, unknown>;

declare const NEVER_MADE: unique symbol;

/** No value has this type. It is there for the compiler's message, which then says what kind of name was wanted. */
interface NameOfOneOfThe<Of extends Kind> {
  readonly [NEVER_MADE]: Of;
}

/** A literal name must be one of the app's. One that is worked out at run time, wholly or in part, passes. */
export type KnownName<Of extends Kind, Name extends string> = Name extends keyof Known<Of>
  ? Name
  : Record<never, never> extends Record<Name, true>
    ? Name
    : NameOfOneOfThe<Of> | (keyof Known<Of> & string);

type Lookup<Of extends Kind, Name> = Name extends keyof Known<Of> ? Known<Of>[Name] : unknown;

export type RouteValues<Name> = Lookup<"routes", Name> extends infer Values extends unknown[] ? Values : unknown[];

/** The first argument of `render`: a template's name, or the data for the route's own template. */
export type NameOrData<First> = First extends string ? KnownName<"templates", First> : First;

/** The arguments after that one. A template's data may be left out when it needs none. */
export type TemplateData<First> = [First] extends [object]
  ? []
  : unknown extends Lookup<"templates", First>
    ? [data?: object]
    : Record<never, never> extends Lookup<"templates", First>
      ? [data?: Lookup<"templates", First>]
      : [data: Lookup<"templates", First>];

export type Reverse = <Name extends string>(name: KnownName<"routes", Name>, ...values: RouteValues<Name>) => string;

export type StaticPath = <Name extends string>(name: KnownName<"staticFiles", Name>) => string;
