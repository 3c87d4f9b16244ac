import { once } from "node:events";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { MULTIPART, multipart } from "../../packages/http/src/testing.fixture.js";
import { connect, eventually, head, type RawClient } from "../support/http.js";
import { MIB, type Watched, watchedServers } from "./server.fixture.js";

const start = watchedServers();
const CLIENTS = 20;

const upload = multipart(['name="f"; filename="f"', Buffer.alloc(900_000)]).body;
const halfOf = (path: string, body: Buffer, headers = {}) =>
  Buffer.concat([
    Buffer.from(head(`POST ${path}`, { "content-length": body.length, ...headers })),
    body.subarray(0, body.length / 2),
  ]);
const HANDSHAKE = {
  connection: "Upgrade",
  upgrade: "websocket",
  "sec-websocket-version": 13,
  "sec-websocket-key": "MDEyMzQ1Njc4OWFiY2RlZg==",
};

type Case = [name: string, sent: string | Buffer];
const UPLOADS: Case[] = [
  ["a body", halfOf("/bytes", upload)],
  ["a compressed body", halfOf("/bytes", gzipSync(upload), { "content-encoding": "gzip" })],
  ["a form", halfOf("/form", upload, MULTIPART)],
  ["a streamed upload", halfOf("/parts", upload, MULTIPART)],
];
const DOWNLOADS: Case[] = [
  ["a generator", head("GET /blocks/100000")],
  ["a buffer", head("GET /buffer")],
  ["a file's stream", head("GET /stream-of-file")],
  ["a file", head("GET /file")],
  ["pipelined files", head("GET /file").repeat(12)],
];
const ENDLESS: Case[] = [
  ["an event stream", head("GET /events")],
  ["a WebSocket", head("GET /socket", HANDSHAKE)],
];

/** Clients that send this much, and read nothing. */
function crowd(server: Watched, sent: string | Buffer): Promise<RawClient[]> {
  const join = async () => {
    const client = await connect(server);
    client.socket.pause();
    return client.write(sent);
  };
  return Promise.all(Array.from({ length: CLIENTS }, join));
}

describe("clients that leave leave nothing behind", () => {
  test.each([...UPLOADS, ...DOWNLOADS, ...ENDLESS])("in the middle of %s", async (_, sent) => {
    const server = await start();
    const before = await server.vitals();
    async function comeAndGo(leave: "destroy" | "resetAndDestroy") {
      const clients = await crowd(server, sent);
      const open = before.descriptors && before.descriptors + CLIENTS;
      await eventually(async () => expect((await server.vitals()).descriptors).toBeGreaterThanOrEqual(open));
      for (const { socket } of clients) socket[leave]();
      return server.settled(before);
    }
    // The first round loads and compiles code.
    const warm = await comeAndGo("destroy");
    await comeAndGo("resetAndDestroy");
    await comeAndGo("destroy");
    await server.shrinksTo(warm.memory + MIB);
  });
});

describe("clients that stall are cut off, and leave nothing behind", () => {
  const others: Case[] = [
    ["nothing", ""],
    ["the headers", "GET /hello/a/1/ HTTP/1.1\r\nhost: loc"],
    ["a body that nobody reads", halfOf("/unread", upload)],
  ];

  test.each([...others, ...UPLOADS, ...DOWNLOADS])("in the middle of %s", async (_, sent) => {
    const server = await start({ TIMEOUT: "1500" });
    const before = await server.vitals();
    const clients = await crowd(server, sent);
    await server.vitals();
    await server.settled(before);
    await server.shrinksTo(before.memory + 4 * MIB);
    await Promise.all(clients.map(({ socket, closed }) => socket.removeAllListeners("data").resume() && closed));
  });
});

test("clients that read nothing hold only a few buffers each", async () => {
  const server = await start();
  const before = await server.vitals();
  await Promise.all((await crowd(server, head("GET /blocks/100000"))).map(({ socket }) => once(socket, "readable")));
  expect((await server.vitals()).memory - before.memory).toBeLessThan(CLIENTS * 0.5 * MIB);
});

test("an idle connection does not keep its last request's body", async () => {
  const server = await start();
  const before = await server.vitals();
  const clients = await crowd(
    server,
    Buffer.concat([Buffer.from(head("POST /form", { ...MULTIPART, "content-length": upload.length })), upload]),
  );
  await Promise.all(clients.map((client) => client.socket.resume() && client.until("[900000]")));
  await server.shrinksTo(before.memory + 6 * MIB);
});
