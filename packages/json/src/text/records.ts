/** The deepest nesting of arrays and objects that is read or written. */
export const MAX_DEPTH = 128;

export type Entries = Record<string, unknown>;

/** Plain assignment to `__proto__` would change the prototype. */
export function setEntry(target: Entries, key: string, value: unknown): void {
  if (key !== "__proto__") target[key] = value;
  else Object.defineProperty(target, key, { value, writable: true, enumerable: true, configurable: true });
}

/** Reads a property, except one that every object inherits, such as `constructor`. */
export function getEntry(source: Entries, key: string): unknown {
  return key in Object.prototype && !Object.hasOwn(source, key) ? undefined : source[key];
}

export function isPlainObject(value: unknown): value is Entries {
  if (typeof value !== "object" || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}

/** Copies plain data, passing all that is neither an array nor a plain object through `change`. */
export function mapLeaves(value: unknown, change: (leaf: unknown) => unknown): unknown {
  if (Array.isArray(value)) return value.map((item) => mapLeaves(item, change));
  if (!isPlainObject(value)) return change(value);
  const copy: Entries = {};
  for (const key of Object.keys(value)) setEntry(copy, key, mapLeaves(value[key], change));
  return copy;
}
