import type { ServerResponse } from "node:http";
import type { BodyStream } from "../message/body-stream.js";
import { EVENT_STREAM } from "../message/event-stream.js";
import type { Outgoing } from "../message/exchange.js";
import { fieldValues } from "../message/fields.js";

/** HTTP/2 frames messages itself, and forbids these (RFC 9113, 8.2.2). */
const HOP_BY_HOP: readonly string[] = ["connection", "keep-alive", "proxy-connection", "upgrade"];

/** Writes the head field by field, for HTTP/2 and for a response that Express-style middleware has touched. */
export function writeHeadByField(response: ServerResponse, { status, reason, fields }: Outgoing): void {
  const isHttp2 = response.req.httpVersionMajor === 2;
  for (const name of new Set(fields.filter((_, index) => index % 2 === 0))) {
    const values = fieldValues(fields, name);
    if (isHttp2 && HOP_BY_HOP.includes(name)) continue;
    response.setHeader(name, name === "set-cookie" ? values : values.join(", "));
  }
  if (reason !== undefined && !isHttp2) response.statusMessage = reason;
  response.writeHead(status);
}

export function isEventStream({ fields }: Outgoing): boolean {
  return fieldValues(fields, "content-type")[0]?.startsWith(EVENT_STREAM) === true;
}

function drained(response: ServerResponse): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      response.off("drain", done).off("close", done);
      resolve();
    };
    response.on("drain", done).on("close", done);
  });
}

/** Copies a streamed body no faster than the client reads it. `begin` is called before the first write. */
export async function copyBody(body: BodyStream, response: ServerResponse, begin: () => void): Promise<void> {
  let read = await body.next();
  begin();
  for (; !read.done; read = await body.next()) {
    if (!response.write(read.value) && !response.destroyed) await drained(response);
    // A source that is always ready would otherwise keep the event loop from every other request.
    else if (response.writableLength === 0) await new Promise(setImmediate);
  }
}
