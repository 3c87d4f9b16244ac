interface Literal<Target> {
  readonly text: string;
  readonly target: Target;
}

/** Past this many texts with one key, comparing them in turn is slower than hashing. */
const CROWDED: number = 4;

/** The length, and the first and last character. An empty segment has the key 0. */
function keyOf(path: string, start: number, end: number): number {
  if (start === end) return 0;
  return (((end - start) & 0xff) << 16) | ((path.charCodeAt(start) & 0xff) << 8) | (path.charCodeAt(end - 1) & 0xff);
}

/** A map from a segment's text, which finds most segments in place: cutting one out and hashing it costs far more. */
export class Literals<Target> {
  readonly #byText: Map<string, Target> = new Map();
  readonly #byKey: Map<number, Literal<Target>[]> = new Map();

  /** The target for this text, made if it is new. */
  ensure(text: string, create: () => Target): Target {
    const known = this.#byText.get(text);
    if (known !== undefined) return known;
    const target = create();
    const key = keyOf(text, 0, text.length);
    const alike = this.#byKey.get(key) ?? [];
    alike.push({ text, target });
    this.#byKey.set(key, alike);
    this.#byText.set(text, target);
    return target;
  }

  /** The target for `path.slice(start, end)`. */
  find(path: string, start: number, end: number): Target | undefined {
    const alike = this.#byKey.get(keyOf(path, start, end));
    if (alike === undefined) return undefined;
    if (alike.length > CROWDED) return this.#byText.get(path.slice(start, end));
    for (let index = 0; index < alike.length; index++) {
      const { text, target } = alike[index] as Literal<Target>;
      if (text.length === end - start && path.startsWith(text, start)) return target;
    }
    return undefined;
  }
}
