const BRAND: unique symbol = Symbol.for("potcake.templates.raw");

/** Trusted HTML, made by `raw` or `html`. It is printed unescaped between tags, and as a plain string elsewhere. */
export class RawHtml {
  readonly #html: string;

  constructor(html: string) {
    this.#html = html;
  }

  get [BRAND](): true {
    return true;
  }

  toString(): string {
    return this.#html;
  }

  toJSON(): string {
    return this.#html;
  }

  /** Goes by a symbol, which a second copy of this package shares and parsed JSON cannot hold. */
  static [Symbol.hasInstance](value: unknown): boolean {
    return (value as RawHtml | undefined)?.[BRAND] === true;
  }
}

/** Marks text as trusted HTML. Never give it text that a user wrote. */
export function raw(html: string | RawHtml | null | undefined): RawHtml {
  return new RawHtml(String(html ?? ""));
}
