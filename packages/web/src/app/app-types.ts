/**
 * The app's route names, templates and static files, as `potcake check` and `potcake dev` declare them:
 * `{ routes: { name: [values] }, templates: { name: data }, staticFiles: { name: true } }`.
 * Until then any name compiles.
 */
// biome-ignore lint/suspicious/noEmptyInterface: generated declarations merge into it
export interface AppTypes {}

type Kind = "routes" | "templates" | "staticFiles";

type Known<Of extends Kind> = AppTypes extends Record<Of, infer Names> ? Names : Record<string, unknown>;

/** A literal name must be one of the app's. A name that is worked out at run time passes. */
export type KnownName<Of extends Kind, Name extends string> = string extends Name
  ? Name
  : Name extends keyof Known<Of>
    ? Name
    : keyof Known<Of> & string;

type Lookup<Of extends Kind, Name> = Name extends keyof Known<Of> ? Known<Of>[Name] : unknown;

export type RouteValues<Name> = Lookup<"routes", Name> extends infer Values extends unknown[] ? Values : unknown[];

/** A template's data may be left out when it needs none. */
export type TemplateData<Name> =
  unknown extends Lookup<"templates", Name>
    ? [data?: object]
    : Record<never, never> extends Lookup<"templates", Name>
      ? [data?: Lookup<"templates", Name>]
      : [data: Lookup<"templates", Name>];

export type Reverse = <Name extends string>(
  name: KnownName<"routes", Name>,
  ...values: NoInfer<RouteValues<Name>>
) => string;

export type StaticPath = <Name extends string>(name: KnownName<"staticFiles", Name>) => string;
