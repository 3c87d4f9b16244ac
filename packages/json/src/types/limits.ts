import type { TypeNode } from "./node.js";

/** Gives the message for a value that breaks `min`, `max` or `pattern`. */
export type LimitCheck = (value: never) => string | undefined;

/** Code points, as JSON Schema counts a string's length. */
function characters(text: string): number {
  let count = 0;
  for (let at = 0; at < text.length; at += (text.codePointAt(at) ?? 0) > 0xffff ? 2 : 1) count++;
  return count;
}

function sizeCheck<T>(node: TypeNode, sizeOf: (value: T) => number, unit: string): (value: T) => string | undefined {
  const { min = 0, max = Number.POSITIVE_INFINITY } = node.options as { min?: number; max?: number };
  const units = (count: number): string => `${count} ${unit}${count === 1 ? "" : "s"}`;
  return (value) => {
    const size = sizeOf(value);
    if (size < min) return min === 1 ? "must not be empty" : `must have at least ${units(min)}`;
    return size > max ? `must have at most ${units(max)}` : undefined;
  };
}

function stringCheck(node: TypeNode): LimitCheck {
  const { min = 0, max = Number.POSITIVE_INFINITY, pattern } = node.options as typeof node.options & { min?: number };
  const checkSize = sizeCheck(node, characters, "character");
  // A character takes one or two code units, so between these lengths there is no need to count.
  const [surelyEnough, surelyFits] = [2 * min - 1, max as number];
  return (text: string) =>
    (text.length >= surelyEnough && text.length <= surelyFits ? undefined : checkSize(text)) ??
    (pattern && !pattern.test(text) ? `must match ${pattern}` : undefined);
}

function rangeCheck(node: TypeNode): LimitCheck {
  const { min, max } = node.options;
  return (value: number | bigint | Date) => {
    if (min !== undefined && value < min) {
      return min instanceof Date ? `must not be before ${min.toISOString()}` : `must be at least ${min}`;
    }
    if (max !== undefined && value > max) {
      return max instanceof Date ? `must not be after ${max.toISOString()}` : `must be at most ${max}`;
    }
    return undefined;
  };
}

/** The check for a type's limits, if it has any. */
export function limitCheck(node: TypeNode): LimitCheck | undefined {
  const { min, max, pattern } = node.options;
  if (min === undefined && max === undefined && pattern === undefined) return undefined;
  if (node.kind === "string") return stringCheck(node);
  if (node.kind === "array") return sizeCheck(node, (items: unknown[]) => items.length, "item");
  if (node.kind === "map") return sizeCheck(node, (entries: object) => Object.keys(entries).length, "key");
  if (node.kind === "file") return sizeCheck(node, (file: File) => file.size, "byte");
  return rangeCheck(node);
}
