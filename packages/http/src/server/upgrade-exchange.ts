import { IncomingMessage, ServerResponse } from "node:http";
import type { Handover, Outgoing } from "../message/exchange.js";
import { type Connection, type Connections, LATEST, UPGRADED } from "./connections.js";
import { NodeExchange } from "./node-exchange.js";

const ASKS_TO_UPGRADE: unique symbol = Symbol("asks to upgrade");

/**
 * Once a server listens for upgrades, Node stops parsing every request that offers one, such as the `h2c` that some
 * clients add to an ordinary POST, whose body would be lost. This request owns up to WebSocket upgrades only.
 */
export class UpgradableRequest extends IncomingMessage {
  declare [ASKS_TO_UPGRADE]: boolean;

  get upgrade(): boolean {
    if (!this[ASKS_TO_UPGRADE]) return false;
    return this.method === "CONNECT" || (this.method === "GET" && this.headers.upgrade?.toLowerCase() === "websocket");
  }

  set upgrade(value: boolean) {
    this[ASKS_TO_UPGRADE] = value;
  }
}

function destroy(this: Connection): void {
  this.destroy();
}

/** Made out here, so that an open socket does not keep its request and response alive through a shared closure. */
function stopHook(socket: Connection, connections: Connections | undefined): Handover["onStop"] {
  return (stop) => {
    connections?.addEndless(stop);
    socket.on("close", () => connections?.removeEndless(stop));
  };
}

/** A request to change protocol. It passes through middleware as any other, and may get an ordinary response. */
export class UpgradeExchange extends NodeExchange {
  override readonly canUpgrade: boolean = true;
  readonly #head: Buffer;

  constructor(raw: IncomingMessage, head: Buffer, connections: Connections) {
    super(raw, new ServerResponse(raw), connections);
    this.#head = head;
    const socket: Connection = raw.socket;
    socket[LATEST] = UPGRADED;
    socket.on("error", destroy).on("end", destroy);
    // Node leaves this connection to us, so no later request can be read from it.
    this.rawResponse.shouldKeepAlive = false;
  }

  override send(outgoing: Outgoing, retry?: (error: unknown) => void): void {
    const { raw: request, rawResponse, connections } = this;
    const { socket } = request;
    if (outgoing.upgrade === undefined) {
      rawResponse.on("finish", () => socket.destroySoon());
      rawResponse.assignSocket(socket);
      for (const event of ["drain", "timeout"]) socket.on(event, () => rawResponse.emit(event));
      socket.resume();
      super.send(outgoing, retry);
      return;
    }
    if (socket.destroyed) return;
    socket.off("end", destroy);
    const onStop = stopHook(socket, connections);
    outgoing.upgrade({ request, socket, head: this.#head, headers: outgoing.fields, onStop });
  }

  protected override whenClosed(listener: () => void): void {
    if (this.raw.socket.destroyed) listener();
    else this.raw.socket.on("close", listener);
  }
}
