import type { Origin } from "../compiler/parts.js";
import { lastAtOrBefore, lineStartsOf } from "../syntax/source.js";

interface Stretch extends Origin {
  /** Copied from the template, so that each character has its own place there. */
  readonly isCopy: boolean;
}

/** Generated text that remembers which place of which template each stretch of it stands for. */
export class MappedText {
  text = "";
  readonly #starts: number[] = [];
  readonly #stretches: Stretch[] = [];
  #lineStarts: number[] | undefined;

  /** With no origin, the text belongs to the stretch before it. */
  add(text: string, origin?: Origin, isCopy = false): this {
    if (origin && text) {
      this.#starts.push(this.text.length);
      this.#stretches.push({ source: origin.source, at: origin.at, isCopy });
    }
    // TypeScript counts these two as line ends, and only types are checked here.
    this.text += text.replace(/[\u2028\u2029]/g, " ");
    return this;
  }

  originAt(line: number, column: number): Origin | undefined {
    this.#lineStarts ??= lineStartsOf(this.text);
    const offset = (this.#lineStarts[line - 1] ?? 0) + column - 1;
    const index = lastAtOrBefore(this.#starts, offset);
    const [start = Number.POSITIVE_INFINITY, stretch] = [this.#starts[index], this.#stretches[index]];
    if (!stretch || offset < start) return undefined;
    const { source, at, isCopy } = stretch;
    return { source, at: Math.min(isCopy ? at + offset - start : at, source.text.length) };
  }
}
