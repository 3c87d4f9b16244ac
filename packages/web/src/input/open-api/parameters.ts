import type { Route } from "@potcake/http";
import type { JsonSchema } from "@potcake/json";
import { Shape } from "../forms/shape.js";
import { referredTo } from "../schemas/describe.js";
import type { Components } from "./components.js";

/** A pattern as an OpenAPI path, with the given names for its captures. */
export function pathOf(pattern: string, names: readonly string[]): string {
  const literals = pattern.split(/<[^<>]*>/).map((text) => encodeURI(text).replaceAll("#", "%23"));
  return literals.map((text, index) => (index < names.length ? `${text}{${names[index]}}` : text)).join("");
}

function captureSchema({ converter, regex }: Route["captures"][number]): JsonSchema {
  if (converter === "int" && regex === "[0-9]+") return { type: "integer", minimum: 0 };
  if (regex === "[^/]+" || regex === ".+") return { type: "string" };
  return { type: "string", ...(converter === "uuid" && { format: "uuid" }), pattern: `^(?:${regex})$` };
}

export function pathParameters({ captures }: Route, names: readonly string[]): object[] {
  return captures.map((capture, index) => ({
    name: names[index],
    in: "path",
    required: true,
    schema: captureSchema(capture),
  }));
}

/** One parameter for each of the query's fields. A query with no fixed fields is one free-form parameter. */
export function queryParameters(document: JsonSchema, components: Components): object[] {
  const root = typeof document.$ref === "string" ? referredTo(document.$ref, document) : document;
  if (root.properties === undefined) {
    return [{ name: "query", in: "query", style: "form", explode: true, schema: components.add(document, "Input") }];
  }
  // With a title it would become a component, though no operation refers to it.
  const added = components.add({ ...root, title: undefined, $defs: document.$defs }, "Input");
  const { properties } = components.schemas.get(String(added.$ref).split("/").at(-1) as string) ?? added;
  const { members } = new Shape(document);
  return Object.entries(properties as Record<string, JsonSchema>).map(([name, { description, ...schema }]) => {
    const { kind, isRequired, isNullable } = members.get(name) as Shape;
    // A query that lacks one of these says false, none or null.
    const required = isRequired && !isNullable && kind !== "boolean" && kind !== "list";
    const style = kind === "group" && { style: "deepObject", explode: true };
    return { name, in: "query", description, required, ...style, schema };
  });
}
