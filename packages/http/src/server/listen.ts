import type { Server } from "node:http";
import { type AddressInfo, isIPv6, Server as NetServer } from "node:net";
import { ImproperlyConfigured } from "../errors.js";
import { Connections } from "./connections.js";
import { createServer, type Protocol, type Service } from "./create-server.js";

export interface ListenOptions extends Protocol {
  /** Default: loopback, on both IPv4 and IPv6. `"::"` or `"0.0.0.0"` opens the server to the network. */
  host?: string;
  /** Default: 9000. With 0 the system picks a free one. */
  port?: number;
}

/** A server that is accepting connections. */
export interface RunningServer {
  /** Such as `http://localhost:9000`. */
  readonly url: string;
  readonly port: number;
  /** Stops accepting, lets requests in flight finish, and forces the rest after `limits.shutdownTimeout`. */
  close(): Promise<void>;
}

const DEFAULT_PORT: number = 9000;
const NO_IPV6: readonly unknown[] = ["EADDRNOTAVAIL", "EAFNOSUPPORT", "EPROTONOSUPPORT"];

const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException).code;

function bind(server: Server, host: string, port: number): Promise<number> {
  return new Promise((resolve, reject) => {
    // The listener stays: a later error, such as running out of descriptors on accept, must not end the process.
    server.on("error", reject).listen({ host, port }, () => resolve((server.address() as AddressInfo).port));
  });
}

/** `http.Server`'s own `close` cuts connections that are still flushing a response, or are about to carry a request. */
async function unbind(server: Server): Promise<void> {
  await new Promise((resolve) => NetServer.prototype.close.call(server, resolve));
  server.close();
}

async function bindLoopback(create: () => Server, wanted: number): Promise<[Server[], number]> {
  const [four, six] = [create(), create()];
  const port = await bind(four, "127.0.0.1", wanted);
  try {
    await bind(six, "::1", port);
    return [[four, six], port];
  } catch (error) {
    if (NO_IPV6.includes(codeOf(error))) return [[four], port];
    await unbind(four);
    if (wanted === 0 && codeOf(error) === "EADDRINUSE") return bindLoopback(create, wanted);
    throw error;
  }
}

function explain(cause: unknown, host: string, port: number): unknown {
  if (codeOf(cause)?.startsWith("ERR_OSSL_")) {
    const advice = 'The option "tls" takes the contents of a key and its certificate, not their paths';
    return new ImproperlyConfigured(`${advice}: ${(cause as Error).message}`, { cause });
  }
  const message = {
    EADDRINUSE: `Port ${port} is already in use on ${host}. Stop the program that has it, or choose another port.`,
    EACCES: `This user may not listen on port ${port}. Choose one above 1023.`,
    EADDRNOTAVAIL: `This machine has no address ${host} to listen on.`,
    ENOTFOUND: `The host "${host}" to listen on was not found.`,
  }[codeOf(cause) ?? ""];
  return message ? new ImproperlyConfigured(message, { cause }) : cause;
}

export async function listen(service: Service, options: ListenOptions): Promise<RunningServer> {
  const { host = "localhost", port: wanted = DEFAULT_PORT, tls } = options;
  if (!Number.isInteger(wanted) || wanted < 0 || wanted > 65_535) {
    throw new ImproperlyConfigured(`A port is a whole number from 0 to 65535, not ${JSON.stringify(wanted)}.`);
  }
  const connections = new Connections(service.limits);
  const create = (): Server => createServer(options, service, connections);
  const bindOne = async (): Promise<[Server[], number]> => {
    const server = create();
    return [[server], await bind(server, host, wanted)];
  };
  const [servers, port] = await (host === "localhost" ? bindLoopback(create, wanted) : bindOne()).catch((error) => {
    throw explain(error, host, wanted);
  });

  const name = host === "0.0.0.0" || host === "::" ? "localhost" : isIPv6(host) ? `[${host}]` : host;
  let closing: Promise<void> | undefined;
  return {
    url: `${tls ? "https" : "http"}://${name}:${port}`,
    port,
    close: () => (closing ??= connections.drain(Promise.all(servers.map(unbind)), service.limits.shutdownTimeout)),
  };
}
