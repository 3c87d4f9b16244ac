import { HttpError } from "@potcake/http";
import { byFirstStep, type Field, isBlank } from "./fields.js";
import { scalarOf } from "./scalars.js";
import type { Shape } from "./shape.js";

const MAX_STEPS = 32;

export interface FormStyle {
  /** A submitted form leaves out what was unticked. A query leaves out what should keep its default. */
  readonly isSubmitted: boolean;
  /** Whether the schema converts numbers and dates from text itself. */
  readonly readsText: boolean;
}

/** Turns flat fields of text into the nested value that a schema expects. It judges nothing: the schema does. */
export class FormReader {
  readonly #shape: Shape;
  readonly #style: FormStyle;

  constructor(shape: Shape, style: FormStyle) {
    this.#shape = shape;
    this.#style = style;
  }

  read(fields: readonly Field[]): unknown {
    return this.#group(this.#shape, fields, 0);
  }

  /** Gives undefined for a value that counts as absent. */
  #value(shape: Shape, fields: readonly Field[], depth: number): unknown {
    if (depth > MAX_STEPS) throw new HttpError(400, `A field's name is nested more than ${MAX_STEPS} deep.`);
    if (fields.every(isBlank)) return this.#unfilled(shape, fields, depth);
    const isFlat = fields.every(([name]) => name === "");
    if (shape.kind === "list") return this.#list(shape, fields, depth);
    if (!isFlat) {
      const isList = shape.kind !== "group" && fields.every(([name]) => name === "[]" || name === "");
      return isList ? this.#list(shape, fields, depth) : this.#group(shape, fields, depth);
    }
    // A hidden field before a checkbox of the same name gives the value for when it is unticked.
    const values = (shape.kind === "boolean" ? fields.slice(-1) : fields).map(([, value]) =>
      typeof value === "string" ? scalarOf(shape.kind, value, this.#style.readsText) : value,
    );
    return values.length === 1 ? values[0] : values;
  }

  /** The value for fields that were left empty, or not sent at all. */
  #unfilled(shape: Shape, fields: readonly Field[], depth: number): unknown {
    const { kind, isRequired, hasDefault } = shape;
    const wasSent = fields.length > 0;
    const isUnticked = isRequired || (hasDefault && this.#style.isSubmitted);
    if (wasSent && shape.isNullable) return null;
    if (kind === "list") return wasSent || isUnticked ? [] : undefined;
    if (kind === "boolean") return !wasSent && isUnticked ? false : undefined;
    if (kind === "group" && isRequired) return shape.isNullable ? null : this.#group(shape, fields, depth);
    if (!wasSent) return isRequired && shape.isNullable ? null : undefined;
    const keepsEmptyText = isRequired ? kind === "text" || kind === "any" : hasDefault && shape.takesEmptyText;
    return keepsEmptyText && fields[0]?.[1] === "" ? "" : undefined;
  }

  #list(shape: Shape, fields: readonly Field[], depth: number): unknown {
    const groups = byFirstStep(fields, (name) => name === "");
    const repeated = (groups.get("") ?? []).map((field) => [field]);
    groups.delete("");
    if (![...groups.keys()].every((key) => /^\d+$/.test(key))) return this.#group(shape, fields, depth);
    // An index gives the order and not the place, so a large one cannot make a large array.
    const indexed = [...groups].sort(([a], [b]) => Number(a) - Number(b)).map(([, group]) => group);
    const items = [...repeated, ...indexed].filter((item) => !item.every(isBlank));
    return items.map((item) => this.#value(shape.item, item, depth + 1));
  }

  #group(given: Shape, fields: readonly Field[], depth: number): object {
    const shape = given.variants.find((variant) => isChosen(variant, fields)) ?? given;
    const { members } = shape;
    const groups = byFirstStep(fields, (name) => members.has(name));
    const entries = Array.from(new Set([...members.keys(), ...groups.keys()]), (key) => [
      key,
      this.#value(members.get(key) ?? shape.item, groups.get(key) ?? [], depth + 1),
    ]);
    // Unlike assignment, this makes `__proto__` a key like any other.
    return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
  }
}

/** Whether the fields hold the tag of this variant of a union. */
function isChosen({ members }: Shape, fields: readonly Field[]): boolean {
  const groups = byFirstStep(fields, (name) => members.has(name));
  const tags = [...members].filter(([, member]) => member.constant !== undefined && member.isRequired);
  return tags.length > 0 && tags.every(([key, { constant }]) => groups.get(key)?.[0]?.[1] === String(constant));
}
