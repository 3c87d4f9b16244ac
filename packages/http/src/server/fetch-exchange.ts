import type { IncomingMessage } from "node:http";
import { Readable } from "node:stream";
import type { ReadableStream as NodeWebStream } from "node:stream/web";
import { ImproperlyConfigured } from "../errors.js";
import { BodyStream, type Chunk } from "../message/body-stream.js";
import { isEventStream } from "../message/event-stream.js";
import type { Exchange, Outgoing, RequestHeaders } from "../message/exchange.js";

/** An exchange with no socket: a web `Request` in, a web `Response` out. The client counts as being on loopback. */
export class FetchExchange implements Exchange {
  readonly method: string;
  readonly target: string;
  readonly headers: RequestHeaders;
  readonly headerBytes: number;
  readonly authority: string;
  readonly isEncrypted: boolean;
  readonly peerAddress: string = "127.0.0.1";
  readonly isHostUnclear: boolean = false;
  readonly canUpgrade: boolean = false;
  readonly cut: (error: unknown) => void;
  readonly #request: Request;
  readonly #answer: (response: Response) => void;
  readonly #abort: AbortController = new AbortController();
  #body: Readable | undefined;

  constructor(request: Request, answer: (response: Response) => void, cut: (error: unknown) => void) {
    const url = new URL(request.url);
    const headers: Record<string, string> = { host: url.host, ...Object.fromEntries(request.headers) };
    this.method = request.method.toUpperCase();
    this.target = url.pathname + url.search;
    this.headers = headers;
    this.headerBytes = Object.entries(headers).flat().join("").length;
    this.authority = headers.host as string;
    this.isEncrypted = url.protocol === "https:";
    this.#request = request;
    this.#answer = answer;
    this.cut = cut;
    if (request.signal.aborted) this.#abort.abort();
    else request.signal.addEventListener("abort", () => this.#abort.abort());
  }

  get signal(): AbortSignal {
    return this.#abort.signal;
  }

  get raw(): IncomingMessage {
    throw new ImproperlyConfigured(
      "req.raw and fromConnect() need the Node transport, which fetch() does not use. Serve with listen() instead.",
    );
  }

  openBody(): Readable | undefined {
    const { body } = this.#request;
    if (body !== null) this.#body ??= Readable.fromWeb(body as NodeWebStream);
    return this.#body;
  }

  refuseBody(): void {
    this.#body?.pause();
  }

  send(outgoing: Outgoing, retry?: (error: unknown) => void): void {
    const { body } = outgoing;
    // As bytes, because `Response` would give text a content type of its own.
    if (!(body instanceof BodyStream)) this.#respond(outgoing, body ? Buffer.from(body as string) : null);
    else {
      this.#stream(outgoing, body).catch((error: unknown) => {
        body.close();
        (retry ?? this.cut)(error);
      });
    }
  }

  #respond({ status, reason, fields }: Outgoing, content: Buffer | ReadableStream<Uint8Array> | null): void {
    const headers = new Headers();
    for (let index = 0; index < fields.length; index += 2) {
      headers.append(fields[index] as string, fields[index + 1] as string);
    }
    this.#answer(new Response(content, { status, statusText: reason, headers }));
  }

  async #stream(outgoing: Outgoing, body: BodyStream): Promise<void> {
    if (this.signal.aborted) body.close();
    this.signal.addEventListener("abort", () => body.close());
    // As over a socket, the head of any stream but one of events waits for the first chunk.
    let first: IteratorResult<Chunk> | undefined = isEventStream(outgoing.fields) ? undefined : await body.next();
    const pull = async (controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> => {
      try {
        const { done, value } = first ?? (await body.next());
        first = undefined;
        if (!done) controller.enqueue(typeof value === "string" ? Buffer.from(value) : value);
        else if (this.signal.aborted) controller.error(this.signal.reason);
        else controller.close();
        if (done) body.close();
      } catch (error) {
        body.report(error);
        body.close();
        controller.error(error);
      }
    };
    this.#respond(outgoing, new ReadableStream({ pull, cancel: () => this.#abort.abort() }));
  }
}
