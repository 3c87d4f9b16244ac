import type { IncomingMessage, ServerResponse } from "node:http";
import type { Readable } from "node:stream";
import type { TLSSocket } from "node:tls";
import { BodyStream } from "../message/body-stream.js";
import type { Exchange, Outgoing, RequestHeaders } from "../message/exchange.js";
import { removeField } from "../message/fields.js";
import type { Connections } from "./connections.js";
import { copyBody, isEventStream, writeHeadByField } from "./node-output.js";

/** Closing a socket with unread input resets it, and the client may lose the reply. So input is dropped for a while. */
const LINGER: number = 2000;

const ABSOLUTE_FORM: RegExp = /^https?:\/\/([^/?#]*)\/?(.*)$/is;

const FAILED_STREAM: Outgoing = { status: 500, reason: undefined, fields: [], body: "", upgrade: undefined };

/** An exchange over `node:http`, or over `node:http2`'s likeness of it. */
export class NodeExchange implements Exchange {
  readonly raw: IncomingMessage;
  readonly rawResponse: ServerResponse;
  readonly method: string;
  readonly target: string;
  readonly headers: RequestHeaders;
  readonly authority: string;
  readonly canUpgrade: boolean = false;
  /** The client sent `Expect: 100-continue`, and holds its body back until it is asked. */
  awaitsContinue: boolean = false;
  /** Express-style middleware has had the response. */
  isShared: boolean = false;
  protected readonly connections: Connections | undefined;
  #abort: AbortController | undefined;
  #isBodyRefused: boolean = false;
  #isAnswered: boolean = false;

  constructor(raw: IncomingMessage, rawResponse: ServerResponse, connections: Connections | undefined) {
    const { headers, url = "/" } = raw;
    // RFC 9112, 3.2.2: a whole URL as the target outranks the Host header.
    const absolute = url.charCodeAt(0) === 0x2f ? null : ABSOLUTE_FORM.exec(url);
    this.raw = raw;
    this.rawResponse = rawResponse;
    this.method = raw.method as string;
    this.target = absolute === null ? url : `/${absolute[2]}`;
    this.headers = headers;
    this.authority = absolute?.[1] ?? (raw.httpVersionMajor === 2 ? authorityOf(headers) : (headers.host ?? ""));
    this.connections = connections;
  }

  get headerBytes(): number {
    const { rawHeaders } = this.raw;
    let size = 0;
    for (let index = 0; index < rawHeaders.length; index++) size += (rawHeaders[index] as string).length;
    return size;
  }

  get isEncrypted(): boolean {
    return (this.raw.socket as TLSSocket | null)?.encrypted === true;
  }

  get peerAddress(): string {
    return this.raw.socket?.remoteAddress ?? "";
  }

  get signal(): AbortSignal {
    if (this.#abort === undefined) {
      const abort = new AbortController();
      this.#abort = abort;
      this.whenClosed(() => this.#isAnswered || abort.abort());
    }
    return this.#abort.signal;
  }

  openBody(): Readable | undefined {
    if (!this.#hasBody()) return undefined;
    if (this.awaitsContinue) this.rawResponse.writeContinue();
    this.awaitsContinue = false;
    return this.raw;
  }

  refuseBody(): void {
    this.#isBodyRefused = true;
  }

  send(outgoing: Outgoing): void {
    const { body } = outgoing;
    if (this.isShared && this.rawResponse.headersSent) {
      if (body instanceof BodyStream) body.close();
    } else if (typeof body === "object" && body instanceof BodyStream) void this.#stream(outgoing, body);
    else {
      this.#writeHead(outgoing);
      this.#end(body);
    }
  }

  cut(): void {
    (this.canUpgrade ? this.raw.socket : this.rawResponse).destroy();
  }

  protected whenClosed(listener: () => void): void {
    if (this.#isClosed()) listener();
    else this.rawResponse.on("close", listener);
  }

  #isClosed(): boolean {
    return this.rawResponse.destroyed || this.raw.socket?.destroyed !== false;
  }

  #hasBody(): boolean {
    const length = this.headers["content-length"];
    if (length !== undefined) return length !== "0";
    if (this.raw.httpVersionMajor === 1) return this.headers["transfer-encoding"] !== undefined;
    return !(this.raw as unknown as { stream: { endAfterHeaders: boolean } }).stream.endAfterHeaders;
  }

  #writeHead(outgoing: Outgoing): void {
    const { status, reason, fields } = outgoing;
    if (this.connections?.isStopping || (this.#isBodyRefused && !this.raw.complete)) {
      removeField(fields, "connection");
      fields.push("connection", "close");
    }
    if (this.isShared || this.raw.httpVersionMajor === 2) writeHeadByField(this.rawResponse, outgoing);
    else this.rawResponse.writeHead(status, reason, fields);
  }

  #end(last: string | Uint8Array | undefined): void {
    this.#isAnswered = true;
    const { raw, rawResponse } = this;
    if (raw.complete || this.awaitsContinue || !this.#hasBody()) {
      rawResponse.end(last);
      return;
    }
    // Ending the response may close the connection, so that waits until the client has stopped sending.
    if (last === undefined) rawResponse.flushHeaders();
    else rawResponse.write(last);
    const timer = setTimeout(() => {
      if (raw.httpVersionMajor === 2) rawResponse.end(() => raw.destroy());
      else rawResponse.end(() => raw.socket?.destroy());
    }, LINGER);
    this.whenClosed(() => clearTimeout(timer));
    raw.once("end", () => {
      clearTimeout(timer);
      rawResponse.end();
    });
    raw.resume();
  }

  async #stream(outgoing: Outgoing, body: BodyStream): Promise<void> {
    const response = this.rawResponse;
    let isClosed = false;
    const stop = (): void => {
      body.close();
      this.#abort?.abort();
    };
    const begin = (): void => {
      if (!response.headersSent && !isClosed) this.#writeHead(outgoing);
    };
    this.whenClosed(() => {
      isClosed = true;
      body.close();
    });
    response.strictContentLength = true;
    try {
      // Any other stream's head waits for its first chunk, so that a source which cannot be opened is still a 500.
      if (isEventStream(outgoing) && !isClosed) {
        begin();
        response.flushHeaders();
        this.connections?.addEndless(stop);
      }
      await copyBody(body, response, begin);
      if (!isClosed) this.#end(undefined);
    } catch (error) {
      body.report(error);
      // A cut connection is the only way left to tell the client that the body is not whole.
      if (response.headersSent) response.destroy(error as Error);
      else this.send({ ...FAILED_STREAM, fields: ["content-length", "0"] });
    } finally {
      this.connections?.removeEndless(stop);
      body.close();
    }
  }
}

function authorityOf(headers: RequestHeaders): string {
  return (headers[":authority"] as string | undefined) ?? headers.host ?? "";
}
