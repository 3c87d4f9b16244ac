import { isMisstated, MAX_NUMBER_LENGTH } from "./numbers.js";
import { syntaxError, unexpected } from "./place.js";
import { type Entries, MAX_DEPTH, setEntry } from "./records.js";

/** For each array and object, the untouched text of each of its members. */
export type Sources = Map<object, Map<string | number, string>>;

/** Makes the value for a number that a double would misstate. */
export type KeepNumber = (literal: string) => unknown;

const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?\d+)?/y;
const ESCAPE = /\\(?:["\\/bfnrt]|u[\da-fA-F]{4})/y;

/** RFC 8259, for what `JSON.parse` cannot give: exact numbers, members' text, and the place of a fault. */
class Parser {
  readonly #text: string;
  readonly #keepNumber: KeepNumber;
  readonly #sources: Sources | undefined;
  #at = 0;

  constructor(text: string, keepNumber: KeepNumber, sources: Sources | undefined) {
    this.#text = text;
    this.#keepNumber = keepNumber;
    this.#sources = sources;
  }

  document(): unknown {
    const value = this.#value(0);
    if (this.#peek() !== undefined) throw this.#unexpected("the end of the text");
    return value;
  }

  #value(depth: number): unknown {
    switch (this.#peek()) {
      case '"':
        return this.#string();
      case "{":
        return this.#object(depth + 1);
      case "[":
        return this.#array(depth + 1);
      case "t":
        return this.#word("true", true);
      case "f":
        return this.#word("false", false);
      case "n":
        return this.#word("null", null);
      default:
        return this.#number();
    }
  }

  #object(depth: number): Entries {
    const object: Entries = {};
    const texts = this.#open(object, depth);
    if (this.#take("}")) return object;
    do {
      if (this.#peek() !== '"') throw this.#unexpected("a key in double quotes");
      const key = this.#string();
      if (!this.#take(":")) throw this.#unexpected("':'");
      setEntry(object, key, this.#member(key, texts, depth));
    } while (this.#take(","));
    if (!this.#take("}")) throw this.#unexpected("',' or '}'");
    return object;
  }

  #array(depth: number): unknown[] {
    const array: unknown[] = [];
    const texts = this.#open(array, depth);
    if (this.#take("]")) return array;
    do array.push(this.#member(array.length, texts, depth));
    while (this.#take(","));
    if (!this.#take("]")) throw this.#unexpected("',' or ']'");
    return array;
  }

  #open(container: object, depth: number): Map<string | number, string> | undefined {
    if (depth > MAX_DEPTH) throw syntaxError(this.#text, this.#at, `nested more than ${MAX_DEPTH} deep`);
    this.#at++;
    return this.#sources?.set(container, new Map()).get(container);
  }

  #member(key: string | number, texts: Map<string | number, string> | undefined, depth: number): unknown {
    if (!texts) return this.#value(depth);
    this.#peek();
    const start = this.#at;
    const value = this.#value(depth);
    texts.set(key, this.#text.slice(start, this.#at));
    return value;
  }

  #string(): string {
    const text = this.#text;
    const start = this.#at;
    let escaped = false;
    let at = start + 1;
    for (let code = text.charCodeAt(at); code !== 0x22; code = text.charCodeAt(at)) {
      if (code === 0x5c) {
        ESCAPE.lastIndex = at;
        if (!ESCAPE.test(text)) throw syntaxError(text, at, "invalid escape", "a backslash is written \\\\");
        at = ESCAPE.lastIndex;
        escaped = true;
      } else if (code >= 0x20) at++;
      else throw unexpected(text, at, at < text.length ? "a closing quote or an escape" : "a closing quote");
    }
    this.#at = at + 1;
    return escaped ? JSON.parse(text.slice(start, at + 1)) : text.slice(start + 1, at);
  }

  #number(): unknown {
    const start = this.#at;
    NUMBER.lastIndex = start;
    if (!NUMBER.test(this.#text)) throw this.#unexpected("a value");
    this.#at = NUMBER.lastIndex;
    if (this.#at - start > MAX_NUMBER_LENGTH) {
      throw syntaxError(this.#text, start, `a number is longer than ${MAX_NUMBER_LENGTH} digits`);
    }
    const literal = this.#text.slice(start, this.#at);
    const nearest = Number(literal);
    return isMisstated(literal, nearest) ? this.#keepNumber(literal) : nearest;
  }

  #word<T>(word: string, value: T): T {
    if (!this.#text.startsWith(word, this.#at)) throw this.#unexpected("a value");
    this.#at += word.length;
    return value;
  }

  /** Moves past white space, and gives the next character. */
  #peek(): string | undefined {
    let next = this.#text[this.#at];
    while (next === " " || next === "\n" || next === "\r" || next === "\t") next = this.#text[++this.#at];
    return next;
  }

  #take(character: string): boolean {
    if (this.#peek() !== character) return false;
    this.#at++;
    return true;
  }

  #unexpected(expected: string): Error {
    return unexpected(this.#text, this.#at, expected);
  }
}

/** Parses without `JSON.parse`, filling `sources` if it is given. */
export function parseExactly(text: string, keepNumber: KeepNumber, sources?: Sources): unknown {
  return new Parser(text, keepNumber, sources).document();
}
