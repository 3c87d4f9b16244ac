import type { JsonSchema } from "@potcake/json";

/** For each security scheme that is needed, by name, its scopes. */
export type Security = readonly Readonly<Record<string, readonly string[]>>[];

/** The setting `openApi`. */
export interface OpenApiOptions {
  /** Where the document is served, such as `/openapi.json`. */
  path: string;
  /** Lists only the routes whose patterns are under this, such as `/api/`. Default: all. */
  prefix?: string;
  /** Default: "API". */
  title?: string;
  /** The version of your API. Default: "1.0.0". */
  version?: string;
  description?: string;
  /** Base URLs. Default: the document's own origin. */
  servers?: readonly string[];
  /** OpenAPI's Security Scheme objects, by name. They document, and enforce nothing. */
  securitySchemes?: Readonly<Record<string, JsonSchema>>;
  /** What every route needs, unless it has a `security` of its own. Default: nothing. */
  security?: Security;
}

/** The route options that only the OpenAPI document reads. */
export interface OperationOptions {
  summary?: string;
  description?: string;
  tags?: readonly string[];
  deprecated?: boolean;
  /** Default: the setting `openApi.security`. */
  security?: Security;
  /** `false` leaves the route out of the OpenAPI document. */
  openApi?: boolean;
}

export const OPERATION_OPTIONS: readonly (keyof OperationOptions)[] = [
  "summary",
  "description",
  "tags",
  "deprecated",
  "security",
  "openApi",
];
