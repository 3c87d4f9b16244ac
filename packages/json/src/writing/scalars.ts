import { DecodeError } from "../errors.js";
import { plainNumber } from "../text/numbers.js";
import { parse } from "../text/parse.js";
import { quote } from "../text/strings.js";
import { isoText } from "../text/write-date.js";
import { Refusal, refuse, type Writer, type WriterSet } from "./writing.js";

export const writeString: Writer = (value) => (typeof value === "string" ? quote(value) : refuse("a string", value));

export const writeInt: Writer = (value) => (Number.isSafeInteger(value) ? `${value}` : refuse("a safe integer", value));

export const writeNumber: Writer = (value) => (Number.isFinite(value) ? `${value}` : refuse("a finite number", value));

export const writeBoolean: Writer = (value) => (typeof value === "boolean" ? `${value}` : refuse("a boolean", value));

/** A date's text, without the quotes. */
export function dateText(value: unknown): string {
  const time = value instanceof Date ? value.getTime() : Number.NaN;
  return Number.isNaN(time) ? refuse("a valid date", value) : isoText(time);
}

export const writeDate: Writer = (value) => `"${dateText(value)}"`;

export function bigintWriter(quoted: boolean): Writer {
  return (value) => (typeof value !== "bigint" ? refuse("a bigint", value) : quoted ? `"${value}"` : `${value}`);
}

export function enumWriter(values: readonly (string | number)[]): Writer {
  const texts = new Map<unknown, string>(values.map((member) => [member, JSON.stringify(member)]));
  const wanted = `one of ${[...texts.values()].join(", ")}`;
  return (value) => texts.get(value) ?? refuse(wanted, value);
}

/** The text is parsed first: one that is not a whole value could add keys to the document around it. */
export function rawWriter(set: WriterSet): Writer {
  return (value, depth) => {
    if (typeof value !== "string") return refuse("JSON text", value);
    try {
      const data = parse(value, plainNumber);
      return set.quoteBigints ? set.untyped(data, depth) : value;
    } catch (error) {
      throw error instanceof DecodeError ? new Refusal(`is not JSON text: ${error.message}`) : error;
    }
  };
}
