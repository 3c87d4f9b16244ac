import type { Issue } from "@potcake/json";
import { byFirstStep, type Field } from "./fields.js";
import type { Shape } from "./shape.js";

/** The first message for each field. The items of a list of values share one field, and so its name. */
export function errorsOf(issues: readonly Issue[]): Record<string, string> {
  const errors: Record<string, string> = Object.create(null);
  for (const { path, message } of issues) {
    errors[(typeof path.at(-1) === "number" ? path.slice(0, -1) : path).join(".")] ??= message;
  }
  return errors;
}

/** The text that was sent, by dotted name. */
export function valuesOf(root: Shape, sent: readonly Field[]): Record<string, string | string[]> {
  const values: Record<string, string | string[]> = Object.create(null);
  const visit = (shape: Shape, fields: readonly Field[], prefix: string): void => {
    for (const [key, group] of byFirstStep(fields, (name) => shape.members.has(name))) {
      const member = shape.members.get(key) ?? shape.item;
      const isOwn = ([name]: Field): boolean => name === "" || name === "[]";
      const texts = group.filter(isOwn).map(([, value]) => value as string);
      const isList = member.kind === "list" || (member.kind === "any" && texts.length > 1);
      if (texts.length > 0) values[prefix + key] = isList ? texts : (texts.at(-1) as string);
      const nested = group.filter((field) => !isOwn(field));
      if (nested.length > 0 && member.kind !== "any") visit(member, nested, `${prefix}${key}.`);
      else for (const [name, value] of nested) values[prefix + key + dotted(name)] = value as string;
    }
  };
  visit(
    root,
    sent.filter(([, value]) => typeof value === "string"),
    "",
  );
  return values;
}

const dotted = (name: string): string => name.replaceAll("[]", "").replaceAll("[", ".").replaceAll("]", "");
