import { ConversionError } from "../errors.js";
import type { Route } from "../message/route.js";
import { STRING } from "./converters.js";
import { capturedText } from "./path.js";
import { type Capture, joinSegments, type Pattern, type Piece, spansSegments } from "./pattern.js";
import { type Splitter, splitterFor } from "./splitter.js";

/** A segment that holds captures. One that is a single capture needs no splitting. */
interface Slot {
  readonly depth: number;
  readonly split: Splitter | undefined;
}

/** A route, prepared for matching. */
export class Entry {
  readonly route: Route;
  readonly pattern: Pattern;
  /** Its place in the order of declaration. */
  readonly index: number;
  /** The leading segments that are matched one by one. */
  readonly segments: Pattern["segments"];
  /** From the first capture that may span segments, the rest is matched whole: with the final slash, then without. */
  readonly tails: readonly (readonly Piece[])[];
  readonly #slots: readonly Slot[];
  readonly #tailSplitters: readonly Splitter[];

  constructor(route: Route, pattern: Pattern, index: number) {
    const tailStart = pattern.segments.findIndex(spansSegments);
    const ends = tailStart < 0 ? [] : pattern.endsInSlash ? ["/", ""] : [""];
    this.route = route;
    this.pattern = pattern;
    this.index = index;
    this.segments = tailStart < 0 ? pattern.segments : pattern.segments.slice(0, tailStart);
    this.tails = ends.map((end) => joinSegments(pattern.segments.slice(tailStart), end));
    this.#tailSplitters = this.tails.map(splitterFor);
    this.#slots = this.segments.flatMap((pieces, depth) => {
      if (pieces.every((piece) => typeof piece === "string")) return [];
      return [{ depth, split: pieces.length === 1 ? undefined : splitterFor(pieces) }];
    });
  }

  /** The captures' text, from a decoded path that is known to fit. `slashes` holds where each segment begins. */
  textsIn(path: string, slashes: readonly number[]): string[] {
    const texts: string[] = [];
    for (const { depth, split } of this.#slots) {
      const segment = path.slice((slashes[depth] as number) + 1, slashes[depth + 1]);
      if (split === undefined) texts.push(segment);
      else texts.push(...(split(segment) as string[]));
    }
    for (const split of this.#tailSplitters) {
      const rest = split(path.slice((slashes[this.segments.length] as number) + 1));
      if (rest !== undefined) return texts.concat(rest);
    }
    return texts;
  }

  /** Converts the texts in place. Gives `undefined` when a converter, or a `..` segment, refuses the match. */
  convert(texts: string[], isPlain: boolean): Match | undefined {
    const params: Record<string, string> = {};
    const args: unknown[] = texts;
    try {
      for (let index = 0; index < texts.length; index++) {
        const { name, conversion } = this.pattern.captures[index] as Capture;
        const text = isPlain ? texts[index] : capturedText(texts[index] as string);
        if (text === undefined) return undefined;
        params[name] = text;
        args[index] = conversion === STRING ? text : conversion.converter.toValue(text);
      }
    } catch (error) {
      if (error instanceof ConversionError) return undefined;
      throw error;
    }
    return new Match(this, params, args);
  }
}

export class Match {
  readonly route: Route;
  readonly params: Readonly<Record<string, string>>;
  readonly args: readonly unknown[];
  readonly #entry: Entry;

  constructor(entry: Entry, params: Record<string, string>, args: unknown[]) {
    this.route = entry.route;
    this.params = params;
    this.args = args;
    this.#entry = entry;
  }

  get entry(): Entry {
    return this.#entry;
  }
}
