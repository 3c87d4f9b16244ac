import { Readable } from "node:stream";
import type { Dicer } from "@fastify/busboy";
import { HttpError } from "../../errors.js";
import type { Flow, Sink } from "./inflow.js";
import { malformed, type PartHead, readPartHead } from "./part-head.js";

/** A part whose content may still be arriving. */
export interface RawPart extends PartHead {
  readonly content: Readable;
}

/**
 * Turns a multipart body into a queue of parts, and holds the body back while they lie unread. It uses busboy's
 * splitter alone, because busboy's own form layer drops malformed parts in silence and misreads most charsets.
 */
export class PartQueue implements Sink {
  readonly #splitter: Dicer;
  readonly #waiting: RawPart[] = [];
  /** The contents that have not arrived in full. */
  readonly #arriving: Set<Readable> = new Set();
  readonly #flow: Flow;
  /** The content whose reader has fallen behind. */
  #full: Readable | undefined;
  #awaitsHead: boolean = false;
  #hasLastBoundary: boolean = false;
  #hasEnded: boolean = false;
  #failure: Error | undefined;
  #wake: (() => void) | undefined;

  constructor(splitter: Dicer, charset: string | undefined, feed: (sink: Sink) => Flow) {
    this.#splitter = splitter;
    splitter.on("part", (source: Readable) => {
      this.#expectHeadEnded();
      this.#awaitsHead = true;
      source.on("error", () => {});
      source.on("header", (headers) => {
        this.#awaitsHead = false;
        this.#add(readPartHead(headers, charset), source);
      });
    });
    splitter.on("error", (cause) => this.fail(malformed("it ends before its last boundary", cause)));
    splitter.on("finish", () => {
      this.#expectHeadEnded();
      this.#hasLastBoundary = true;
      this.#wake?.();
    });
    this.#flow = feed(this);
  }

  write(chunk: Buffer): boolean {
    try {
      if (!this.#hasLastBoundary && this.#failure === undefined) this.#splitter.write(chunk);
    } catch (cause) {
      this.fail(cause instanceof HttpError ? cause : malformed("a boundary is out of place", cause));
    }
    return this.#hasRoom();
  }

  end(): void {
    this.#hasEnded = true;
    if (!this.#hasLastBoundary) this.#splitter.end();
    this.#wake?.();
  }

  fail(error: Error): void {
    this.#failure ??= error;
    for (const content of this.#arriving) content.destroy(this.#failure);
    this.#wake?.();
  }

  /** The next part, as soon as its headers have come; `undefined` after the last. */
  async next(): Promise<RawPart | undefined> {
    while (this.#failure === undefined) {
      const part = this.#waiting.shift();
      if (this.#hasRoom()) this.#flow.resume();
      if (part !== undefined) return part;
      if (this.#waiting.length > 0 || this.#failure !== undefined) continue;
      if (this.#hasLastBoundary && this.#hasEnded) return undefined;
      await new Promise<void>((resolve) => (this.#wake = resolve));
    }
    throw this.#failure;
  }

  /** Gives up on whatever has not arrived. */
  close(): void {
    this.#flow.abandon();
    for (const content of this.#arriving) content.destroy();
  }

  #hasRoom(): boolean {
    return this.#full === undefined && this.#waiting.length <= 1 && this.#failure === undefined;
  }

  #expectHeadEnded(): void {
    if (this.#awaitsHead) this.fail(malformed("a part's headers do not end in an empty line"));
  }

  #add(head: PartHead, source: Readable): void {
    const makeRoom = (): void => {
      if (this.#full !== content) return;
      this.#full = undefined;
      if (this.#hasRoom()) this.#flow.resume();
    };
    const content = new Readable({ read: makeRoom }).on("close", makeRoom).on("error", () => {});
    source.on("data", (chunk: Buffer) => {
      if (!content.destroyed && !content.push(chunk)) this.#full = content;
    });
    source.on("end", () => {
      this.#arriving.delete(content);
      content.push(null);
      makeRoom();
    });
    this.#arriving.add(content);
    this.#waiting.push({ ...head, content });
    this.#wake?.();
  }
}
