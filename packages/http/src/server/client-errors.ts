import { STATUS_CODES } from "node:http";
import type { Limits } from "../message/limits.js";
import { tooLong } from "../message/problem.js";
import { LINGER } from "./closing.js";
import { type Connection, LATEST } from "./connections.js";

type ClientError = Error & { code?: string; reason?: string; rawPacket?: Buffer };

function diagnose({ code, reason, rawPacket }: ClientError, limits: Limits): [status: number, message: string] {
  if (code === "ERR_HTTP_REQUEST_TIMEOUT") {
    return [408, `The headers did not arrive within ${limits.headersTimeout} ms (the limit "headersTimeout").`];
  }
  if (code !== "HPE_HEADER_OVERFLOW") return [400, `The request is not valid HTTP: ${reason ?? code}.`];
  const start = rawPacket?.toString("latin1", 0, limits.url + 32) ?? "";
  return /^[A-Z-]+ \S+$/.test(start) ? [414, tooLong("url", limits)] : [431, tooLong("headers", limits)];
}

/** Answers what Node's parser refuses, which never becomes a request. */
export function answerClientError(error: ClientError, socket: Connection, limits: Limits): void {
  // The parser fails again on each later packet, while the reply lingers.
  if (socket.writableEnded) return;
  const latest = socket[LATEST] as { headersSent?: boolean; writableFinished: boolean } | undefined;
  const isMidResponse = latest?.headersSent === true && !latest.writableFinished;
  if (!socket.writable || isMidResponse || !/^(HPE_|ERR_HTTP_)/.test(error.code ?? "")) {
    socket.destroy();
    return;
  }
  const [status, message] = diagnose(error, limits);
  socket.end(
    `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nconnection: close\r\ncontent-type: text/plain; charset=utf-8\r\n` +
      `content-length: ${Buffer.byteLength(message)}\r\n\r\n${message}`,
  );
  const timer = setTimeout(() => socket.destroy(), LINGER);
  socket.on("close", () => clearTimeout(timer));
}
