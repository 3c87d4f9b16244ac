import { type Entries, setEntry } from "../text/records.js";
import { limitCheck } from "../types/limits.js";
import { resolve, type TypeNode } from "../types/node.js";
import { FAILED, isObject, type Reader, type ReaderSet, type Reading } from "./reading.js";

export type MemberReader = (container: object, key: string | number, member: unknown, reading: Reading) => unknown;

/** Reads one member of an array or object, and files its issues under its key. */
export function memberReader(node: TypeNode, set: ReaderSet): MemberReader {
  const read = set.readerOf(node);
  const isRaw = resolve(node).kind === "raw";
  return (container, key, member, reading) => {
    const start = reading.issues.length;
    const result = read(isRaw ? reading.untouched(container, key, member) : member, reading);
    if (result === FAILED) reading.under(key, start);
    return result;
  };
}

export function arrayReader(item: TypeNode, set: ReaderSet): Reader {
  const readMember = memberReader(item, set);
  const takesAnyString = item.kind === "string" && !item.options.trim && !limitCheck(item);
  return (value, reading) => {
    if (!Array.isArray(value)) return reading.expected("an array", value);
    // An array from our own parser is nobody else's, so its items can be replaced where they are.
    const items: unknown[] = reading.parsed ? value : Array.from(value);
    let failed = false;
    for (let index = 0; index < items.length; index++) {
      if (takesAnyString && typeof items[index] === "string") continue;
      const result = readMember(value, index, items[index], reading);
      if (result !== FAILED) items[index] = result;
      else if (reading.isFull) return FAILED;
      else failed = true;
    }
    return failed ? FAILED : items;
  };
}

export function mapReader(item: TypeNode, set: ReaderSet): Reader {
  const readMember = memberReader(item, set);
  return (value, reading) => {
    if (!isObject(value)) return reading.expected("an object", value);
    const entries: Entries = {};
    let failed = false;
    for (const key of Object.keys(value)) {
      const result = readMember(value, key, value[key], reading);
      if (result !== FAILED) setEntry(entries, key, result);
      else if (reading.isFull) return FAILED;
      else failed = true;
    }
    return failed ? FAILED : entries;
  };
}
