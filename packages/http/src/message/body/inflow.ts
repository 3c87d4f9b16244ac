import type { Readable, Transform } from "node:stream";
import { HttpError } from "../../errors.js";
import type { Exchange } from "../exchange.js";
import type { BodyLimits } from "../limits.js";

export type SizeLimit = "body" | "upload";

/** Where a request's body goes. After `end` or `fail`, nothing more is called. */
export interface Sink {
  /** Returns `false` to pause the body until `resume`. */
  write(chunk: Buffer): boolean;
  end(): void;
  fail(error: Error): void;
}

export function tooLarge(name: SizeLimit, limit: number): HttpError {
  return new HttpError(413, `The request body is larger than ${limit} bytes (the limit "${name}").`);
}

function decompressorFor(coding: string): Transform | undefined {
  if (coding === "identity" || coding === "") return undefined;
  const zlib = process.getBuiltinModule("node:zlib");
  if (coding === "gzip" || coding === "x-gzip") return zlib.createGunzip();
  if (coding === "deflate") return zlib.createInflate();
  if (coding === "br") return zlib.createBrotliDecompress();
  throw new HttpError(415, `The body's Content-Encoding "${coding}" is not supported; use gzip, deflate or br.`);
}

/** Carries a request's body to a sink: decompressed, within its size limit, and without stalling. */
export class Inflow {
  readonly #exchange: Exchange;
  readonly #sink: Sink;
  readonly #source: Readable | undefined;
  readonly #decompressor: Transform | undefined;
  readonly #timer: NodeJS.Timeout | undefined;
  #isOver: boolean = false;

  constructor(exchange: Exchange, limits: BodyLimits, limitName: SizeLimit, sink: Sink) {
    this.#exchange = exchange;
    this.#sink = sink;
    const limit = limits[limitName];
    if (Number(exchange.headers["content-length"]) > limit) {
      this.#fail(tooLarge(limitName, limit));
      return;
    }
    const source = exchange.openBody();
    if (source === undefined) {
      sink.end();
      return;
    }
    if (source.readableDidRead) throw new Error("The request body was already read, by parts() or through req.raw.");
    const coding = exchange.headers["content-encoding"]?.trim().toLowerCase() ?? "";
    const decompressor = decompressorFor(coding);
    this.#source = source;
    this.#decompressor = decompressor;

    const timer = setTimeout(() => {
      if (source.isPaused()) timer.refresh();
      else this.#fail(new HttpError(408, `The body stalled for ${limits.bodyTimeout} ms (the limit "bodyTimeout").`));
    }, limits.bodyTimeout);
    this.#timer = timer;

    const forward = (from: Readable, write: (chunk: Buffer) => boolean, end: () => void): void => {
      let size = 0;
      from.on("end", end).on("data", (chunk: Buffer) => {
        if (this.#isOver) return;
        size += chunk.length;
        timer.refresh();
        if (size > limit) this.#fail(tooLarge(limitName, limit));
        else if (!write(chunk) && !this.#isOver) from.pause();
      });
    };
    const left = (): void => {
      if (!source.readableEnded) this.#fail(new HttpError(400, "The client left before the body was complete."));
    };
    if (source.destroyed) left();
    source.on("error", left).on("close", left);
    forward(
      decompressor ?? source,
      (chunk) => sink.write(chunk),
      () => this.#finish() && sink.end(),
    );
    if (decompressor === undefined) return;

    source.on("end", () => clearTimeout(timer));
    forward(
      source,
      (chunk) => decompressor.write(chunk),
      () => decompressor.end(),
    );
    decompressor.on("drain", () => source.resume());
    decompressor.on("error", (cause) => this.#fail(new HttpError(400, `The body is not valid ${coding}.`, { cause })));
  }

  resume(): void {
    if (this.#isOver) return;
    this.#timer?.refresh();
    (this.#decompressor ?? this.#source)?.resume();
  }

  /** Stops reading a body that has not ended. */
  abandon(): void {
    if (this.#finish()) this.#exchange.refuseBody();
  }

  #fail(error: Error): void {
    if (this.#isOver) return;
    this.abandon();
    this.#sink.fail(error);
  }

  #finish(): boolean {
    if (this.#isOver) return false;
    this.#isOver = true;
    clearTimeout(this.#timer);
    this.#decompressor?.destroy();
    return true;
  }
}
