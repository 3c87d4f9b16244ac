import { getEntry, isPlainObject } from "../text/records.js";
import { isBare, quote } from "../text/strings.js";
import { Generated, literal } from "../types/generate.js";
import { type Field, holdsNull, isEncoded, type Shape, type Tag } from "../types/node.js";
import { dateText } from "./scalars.js";
import { descend, isAny, isMissingAny, isRecord, Refusal, refuse, type Writer, type WriterSet } from "./writing.js";

function isEmpty(value: unknown): boolean {
  if (Array.isArray(value)) return value.length === 0;
  if (value instanceof Map) return value.size === 0;
  if (isPlainObject(value)) return Object.keys(value).length === 0;
  return value === null || value === "" || value === 0 || value === 0n || value === false;
}

/** Tells which values, besides undefined, leave a field out. */
function omissionTest({ node }: Field): ((value: unknown) => boolean) | undefined {
  if (node.kind === "any") {
    return node.options.omitEmpty
      ? (value) => isMissingAny(value) || isEmpty(isAny(value) ? value.value : value)
      : isMissingAny;
  }
  if (node.options.omitEmpty) return isEmpty;
  return node.options.optional && !holdsNull(node) ? (value) => value === null : undefined;
}

function interpretedWriter(fields: readonly Field[], opening: string, set: WriterSet): Writer {
  const parts = fields.map((field) => ({ ...field, write: set.writerOf(field.node), omits: omissionTest(field) }));
  return (value, depth) => {
    if (!isRecord(value)) return refuse("an object", value);
    const inner = descend(depth);
    let text = opening;
    for (const { key, property, write, omits } of parts) {
      const member = getEntry(value, property);
      if (member === undefined || omits?.(member)) continue;
      try {
        text += `${text === "" ? "{" : ","}${quote(key)}:${write(member, inner)}`;
      } catch (error) {
        throw Refusal.under(error, value, property);
      }
    }
    return text === "" ? "{}" : `${text}}`;
  };
}

/**
 * Joining strings is most of the cost, so all the punctuation between two values is one constant. Which constant
 * depends on `state`: 0 before the first field, 1 after a value, and 2 after a string that lacks its closing quote.
 */
function fieldSource(field: Field, code: Generated, set: WriterSet): string {
  const { key, property, node } = field;
  const append = (value: string, quoted: boolean): string => {
    const [first, next, afterString] = ["{", ",", '",'].map((mark) =>
      literal(`${mark}${quote(key)}:${quoted ? '"' : ""}`),
    );
    return `{ text += state === 1 ? ${next} : state === 2 ? ${afterString} : ${first}; text += ${value}; state = ${quoted ? 2 : 1}; }`;
  };
  const usual: Record<string, () => string> = {
    string: () => `if (typeof v === "string" && ${code.use(isBare)}(v)) ${append("v", true)} else`,
    date: () => `if (v !== null) ${append(`${code.use(dateText)}(v)`, true)} else`,
    int: () => `if (Number.isSafeInteger(v)) ${append("v", false)} else`,
    number: () => `if (Number.isFinite(v)) ${append("v", false)} else`,
    boolean: () => `if (typeof v === "boolean") ${append('v ? "true" : "false"', false)} else`,
  };
  const omits = omissionTest(field);
  return `at = ${literal(property)};
    v = ${property in Object.prototype ? `${code.use(getEntry)}(value, at)` : `value[${literal(property)}]`};
    if (v !== undefined${omits ? ` && !${code.use(omits)}(v)` : ""}) {
      ${usual[node.kind]?.() ?? ""} ${append(`${code.use(set.writerOf(node))}(v, inner)`, false)}
    }`;
}

function generatedWriter(shape: Shape, fields: readonly Field[], opening: string, set: WriterSet): Writer {
  const code = new Generated();
  code.add(
    `if (value?.constructor !== ${code.use(shape.model ?? Object)} && !${code.use(isRecord)}(value))`,
    `  ${code.use(refuse)}("an object", value);`,
    `const inner = ${code.use(descend)}(depth);`,
    `let text = ${literal(opening)}, state = ${opening ? 1 : 0}, at, v;`,
    "try {",
    ...fields.map((field) => fieldSource(field, code, set)),
    `} catch (error) { throw ${code.use(Refusal)}.under(error, value, at); }`,
    `return text + (state === 1 ? "}" : state === 2 ? '"}' : "{}");`,
  );
  return code.build("value, depth");
}

/** Writes the shape's fields of any object, after the tag if there is one. */
export function shapeWriter(shape: Shape, set: WriterSet, tag?: Tag): Writer {
  const fields = shape.fields.filter((field) => isEncoded(field) && field.key !== tag?.key);
  const opening = tag ? `{${quote(tag.key)}:${quote(tag.name)}` : "";
  return set.generate ? generatedWriter(shape, fields, opening, set) : interpretedWriter(fields, opening, set);
}
