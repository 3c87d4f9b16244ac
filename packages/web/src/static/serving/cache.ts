import type { HttpRequest, HttpResponse } from "@potcake/http";

/** Answers a request for a static file. */
export type StaticHandler = (req: HttpRequest, res: HttpResponse) => void | Promise<void>;

export interface CacheEntry {
  readonly handler: StaticHandler;
  /** The stamps of the file and its siblings. */
  readonly stamp: string;
  readonly bytes: number;
  /** When the disk last agreed, by `performance.now()`. */
  checked: number;
}

/** What an entry costs besides its content, so that many empty files are bounded too. */
const OVERHEAD_BYTES = 2048;

/** Files in memory, up to a number of bytes. The one that was stored or confirmed longest ago goes first. */
export class FileCache {
  readonly #entries = new Map<string, CacheEntry>();
  readonly #limit: number;
  #bytes = 0;

  constructor(limit: number) {
    this.#limit = limit;
  }

  get(key: string): CacheEntry | undefined {
    return this.#entries.get(key);
  }

  set(key: string, entry: CacheEntry): void {
    this.delete(key);
    this.#entries.set(key, entry);
    this.#bytes += entry.bytes + OVERHEAD_BYTES;
    for (const oldest of this.#entries.keys()) {
      if (this.#bytes <= this.#limit) break;
      this.delete(oldest);
    }
  }

  delete(key: string): void {
    const entry = this.#entries.get(key);
    if (entry === undefined) return;
    this.#entries.delete(key);
    this.#bytes -= entry.bytes + OVERHEAD_BYTES;
  }
}
