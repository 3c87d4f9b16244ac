import type { Route } from "@potcake/http";
import { Components } from "./components.js";
import { requestOf, responsesOf } from "./operation.js";
import type { OpenApiOptions } from "./options.js";
import { pathOf } from "./parameters.js";

const METHODS: readonly string[] = ["get", "put", "post", "delete", "options", "head", "patch", "trace"];

/** A route for every method is listed under the one that it is most likely meant for. */
function methodsOf({ methods, options }: Route): string[] {
  const named = methods?.map((method) => method.toLowerCase()) ?? [options.body ? "post" : "get"];
  return named.filter((method) => METHODS.includes(method));
}

/** The OpenAPI 3.1 document for a routing table, as plain data. */
export function openApiDocument(table: readonly Route[], options: OpenApiOptions): object {
  const { title = "API", version = "1.0.0", description, servers, securitySchemes, security } = options;
  const prefix = (options.prefix ?? "").replace(/\/?$/, "/");
  const routes = table.filter((route) => route.options.openApi !== false && `${route.pattern}/`.startsWith(prefix));
  const components = new Components();
  // Responses first: where a model is read and written differently, the written form gets its plain name.
  const responses = routes.map((route) => responsesOf(route.options, components));

  const paths: Record<string, Record<string, object>> = {};
  const namesByShape = new Map<string, string[]>();
  const ids = new Set<string>();
  for (const [index, route] of routes.entries()) {
    // OpenAPI forbids paths that differ only in their parameters' names, so the first such route names them.
    const shape = route.pattern.replace(/<[^<>]*>/g, "<>");
    const names = namesByShape.get(shape) ?? route.captures.map(({ name }) => name);
    namesByShape.set(shape, names);
    const path = pathOf(route.pattern, names);
    for (const method of methodsOf(route)) {
      if (paths[path]?.[method]) continue;
      const operationId = route.name && [route.name, `${route.name}_${method}`].find((id) => !ids.has(id));
      if (operationId) ids.add(operationId);
      paths[path] ??= {};
      paths[path][method] = { operationId, ...requestOf(route, names, components), responses: responses[index] };
    }
  }
  return {
    openapi: "3.1.0",
    info: { title, version, description },
    servers: servers?.map((url) => ({ url })),
    security,
    paths,
    components: { schemas: Object.fromEntries(components.schemas), securitySchemes },
  };
}
