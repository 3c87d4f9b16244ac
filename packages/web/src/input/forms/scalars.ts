import { convert, DecodeError, json, type Type } from "@potcake/json";
import type { Kind } from "./shape.js";

const BOOLEANS: ReadonlyMap<string, boolean> = new Map([
  ...["on", "true", "yes", "1"].map((word) => [word, true] as const),
  ...["off", "false", "no", "0"].map((word) => [word, false] as const),
]);

const NUMBER: Type = json.number();
const BIGINT: Type = json.bigint();
const DATE: Type = json.date();

/** Text that cannot be converted stays as it is, for the schema to refuse in its own words. */
function converted(type: Type, text: string, strict?: boolean): unknown {
  try {
    return convert(type, text, { strict });
  } catch (error) {
    if (error instanceof DecodeError) return text;
    throw error;
  }
}

function numberOf(text: string): unknown {
  const number = converted(NUMBER, text);
  // As in a JSON body, an integer that a double would round arrives as a bigint.
  return Number.isInteger(number) && !Number.isSafeInteger(number) && !/[.eE]/.test(text) ? BigInt(text) : number;
}

/** A complete time keeps its spelling. Another, such as `datetime-local`'s, gets its seconds and zone. */
function dateTextOf(text: string): string {
  if (text.includes("T") && converted(DATE, text, true) instanceof Date) return text;
  const date = converted(DATE, text);
  return date instanceof Date ? date.toISOString() : text;
}

/** One field's text as a value of its kind. With `readsText`, the schema converts numbers and dates itself. */
export function scalarOf(kind: Kind, given: string, readsText: boolean): unknown {
  if (kind === "text" || kind === "any") return given;
  const text = given.trim();
  if (kind === "boolean") return BOOLEANS.get(text.toLowerCase()) ?? given;
  if (readsText) return text;
  if (kind === "number") return numberOf(text);
  if (kind === "dateText") return dateTextOf(text);
  return kind === "date" || kind === "bigint" ? converted(kind === "date" ? DATE : BIGINT, text) : given;
}
