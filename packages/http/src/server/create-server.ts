import { createServer as createHttpServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import type { Http2Session } from "node:http2";
import type { Socket } from "node:net";
import type { TLSSocket, TlsOptions } from "node:tls";
import type { Exchange } from "../message/exchange.js";
import type { Limits } from "../message/limits.js";
import { answerClientError } from "./client-errors.js";
import { type Connection, type Connections, LATEST } from "./connections.js";
import { NodeExchange } from "./node-exchange.js";
import { keepTickShape } from "./tick-shape.js";
import { UpgradableRequest, UpgradeExchange } from "./upgrade-exchange.js";

/** What a server needs from a router. */
export interface Service {
  readonly limits: Limits;
  readonly acceptsUpgrades: boolean;
  handle(exchange: Exchange): void;
}

export interface Protocol {
  /** Serves HTTPS: `{ key, cert }` and any other option of `node:tls`. */
  tls?: TlsOptions;
  /** With `tls`, serves HTTP/2 beside HTTP/1.1. Without it, only clients that know to speak HTTP/2 can connect. */
  http2?: boolean;
}

/** Room for the line ends and separators, which Node's parser counts in part. */
const SLACK: number = 1024;
const MOST_STREAMS: number = 100;

/** TLS and HTTP/2 are loaded only when they are used, which shortens start-up. */
function createBareServer({ tls, http2 }: Protocol, { limits, acceptsUpgrades }: Service): Server {
  const request = acceptsUpgrades ? UpgradableRequest : undefined;
  const secure = tls && { handshakeTimeout: limits.headersTimeout, ...tls };
  if (!http2) {
    const options = { ...secure, IncomingMessage: request };
    return tls ? process.getBuiltinModule("node:https").createServer(options) : createHttpServer(options);
  }
  const { createServer, createSecureServer } = process.getBuiltinModule("node:http2");
  const options = { ...secure, settings: { maxConcurrentStreams: MOST_STREAMS } };
  const withHttp1 = { ...options, allowHTTP1: true, ...(request && { Http1IncomingMessage: request }) };
  return (tls ? createSecureServer(withHttp1) : createServer(options)) as unknown as Server;
}

/** A session is closed after the same silence as an HTTP/1 connection. Streams that are open may finish. */
function closeWhenIdle(session: Http2Session, limits: Limits): void {
  session.setTimeout(limits.keepAliveTimeout, () => session.close());
}

/** One Node server that hands its requests to the service, within the service's limits. */
export function createServer(protocol: Protocol, service: Service, connections: Connections): Server {
  keepTickShape();
  const { limits } = service;
  const server = Object.assign(createBareServer(protocol, service), {
    // Node counts the URL with the headers; the router holds each to its own limit.
    maxHeaderSize: Math.min(limits.url + limits.headers + SLACK, 2 ** 31 - 1),
    // Node would drop the headers past its count in silence. Their size is limit enough.
    maxHeadersCount: 0,
    requireHostHeader: true,
    headersTimeout: limits.headersTimeout,
    connectionsCheckingInterval: Math.min(1000, Math.ceil(limits.headersTimeout / 4) || 1000),
    // A large upload may take any time, as long as it does not stall.
    requestTimeout: 0,
    // `Connections` closes idle ones.
    keepAliveTimeout: 0,
  });
  const exchangeOf = (request: IncomingMessage, response: ServerResponse): NodeExchange => {
    if (request.httpVersionMajor < 2) (request.socket as Connection)[LATEST] = response;
    return new NodeExchange(request, response, connections);
  };

  server.on("request", (request, response) => service.handle(exchangeOf(request, response)));
  server.on("checkContinue", (request, response) => {
    service.handle(Object.assign(exchangeOf(request, response), { awaitsContinue: true }));
  });
  server.on("clientError", (error, socket) => answerClientError(error, socket as Socket, limits));
  if (service.acceptsUpgrades) {
    server.on("upgrade", (request, _, head) => service.handle(new UpgradeExchange(request, head, connections)));
  }

  server.on("connection", (socket) => {
    if (protocol.tls || protocol.http2) connections.addTransport(socket);
    else connections.addCarrier(socket);
  });
  server.on("secureConnection", (socket: TLSSocket) => {
    if (socket.alpnProtocol !== "h2") connections.addCarrier(socket);
  });
  server.on("session", (session: Http2Session) => {
    connections.addSession(session);
    closeWhenIdle(session, limits);
  });
  return server;
}
