function probe(): boolean {
  try {
    return new Function("return true")();
  } catch {
    return false;
  }
}

let allowed: boolean | undefined;

/** False under `--disallow-code-generation-from-strings`, or a content security policy. */
export function canGenerate(): boolean {
  allowed ??= probe();
  return allowed;
}

/** A function under construction. Names from a type enter its source only through `literal`, and values through `use`. */
export class Generated {
  readonly #lines: string[] = [];
  readonly #values: unknown[] = [];

  /** The name under which the source can use a value. */
  use(value: unknown): string {
    const known = this.#values.indexOf(value);
    return `$${known >= 0 ? known : this.#values.push(value) - 1}`;
  }

  add(...lines: string[]): void {
    this.#lines.push(...lines);
  }

  build<T>(parameters: string): T {
    // The engine can inline a call through a constant, and not one through a parameter.
    const constants = this.#values.map((_, index) => `const $${index} = values[${index}];`);
    const source = ['"use strict";', ...constants, `return (${parameters}) => {`, ...this.#lines, "};"].join("\n");
    return new Function("values", source)(this.#values);
  }
}

export const literal = (text: string): string => JSON.stringify(text);

/** Remembers the function made for each key. A recursive type meets itself half made, and gets a stand-in. */
export function onceEach<Key extends object, A, B, Result>(
  make: (key: Key) => (a: A, b: B) => Result,
): (key: Key) => (a: A, b: B) => Result {
  const made = new WeakMap<Key, (a: A, b: B) => Result>();
  const get = (key: Key): ((a: A, b: B) => Result) => {
    const known = made.get(key);
    if (known) return known;
    let finished: ((a: A, b: B) => Result) | undefined;
    made.set(key, (a, b) => (finished ?? get(key))(a, b));
    try {
      finished = make(key);
    } catch (error) {
      made.delete(key);
      throw error;
    }
    made.set(key, finished);
    return finished;
  };
  return get;
}
