import { createReadStream } from "node:fs";
import { PassThrough, Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { type Handler, HttpError, Router } from "../index.js";
import {
  ask,
  connect,
  connectHttp2,
  eventually,
  gate,
  head,
  loggedErrors,
  open,
  post,
  serve,
  transports,
} from "../testing.fixture.js";

const routerOf = (handler: Handler) => new Router().any("/", handler);

async function* pieces(...chunks: (string | Uint8Array | Error)[]) {
  for (const chunk of chunks) {
    await sleep(1);
    if (chunk instanceof Error) throw chunk;
    yield chunk;
  }
}

describe.each(transports)("over %s", (name, start) => {
  test.each([
    ["an async iterable", () => pieces("a", "", Buffer.from("é"))],
    ["a Node stream", () => Readable.from(["a", "é"])],
    ["a web stream", () => new Blob(["a", "é"]).stream()],
  ])("%s is sent, and keeps the status", async (_, source) => {
    const reply = await (await start(routerOf((_, res) => res.status(201).stream(source()))))("/");
    expect(reply).toMatchObject({ status: 201, text: "aé", headers: { "content-type": "application/octet-stream" } });
  });

  test("a declared length is kept, also for HEAD, which lets go of the source", async () => {
    const sources: Readable[] = [];
    const client = await start(
      routerOf((_, res) => res.header("content-length", 2).stream(sources[sources.push(Readable.from(["ab"])) - 1]!)),
    );
    expect(await client("/", { method: "HEAD" })).toMatchObject({ text: "", headers: { "content-length": "2" } });
    expect(sources[0]).toMatchObject({ destroyed: true, readableDidRead: false });
    expect(await client("/")).toMatchObject({ text: "ab", headers: { "content-length": "2" } });
  });

  test("a source that fails before its first chunk is a logged 500, with the headers that are not about the body", async () => {
    const errors = loggedErrors();
    const router = routerOf((_, res) =>
      res.header("x-request-id", "1").header("etag", '"1"').stream(createReadStream("no such file")),
    );
    const { status, headers } = await (await start(router))("/");
    expect([status, headers["x-request-id"], headers.etag]).toEqual([500, "1", undefined]);
    expect(errors).toMatchObject([{ code: "ENOENT" }]);
  });

  test("an HttpError before the first chunk is shown", async () => {
    const reply = await (await start(routerOf((_, res) => res.stream(pieces(new HttpError(403, "Not yours."))))))("/");
    expect([reply.status, reply.json().detail]).toEqual([403, "Not yours."]);
  });

  test("a source that fails later is logged, and the client does not take the body for whole", async () => {
    const errors = loggedErrors();
    const client = await start(routerOf((_, res) => res.stream(pieces("half", new Error("Broken")))));
    await expect(client("/")).rejects.toThrow();
    expect(errors).toMatchObject([{ message: "Broken" }]);
  });

  test.each([1, 9])("a stream of 2 bytes that declares %i is logged and cut", async (length) => {
    const errors = loggedErrors();
    const client = await start(routerOf((_, res) => res.header("content-length", length).stream(pieces("a", "b"))));
    // A client may have read all that was declared before the fault shows.
    const outcome = await client("/", name === "fetch" ? {} : post("text/plain", Buffer.alloc(500_000))).then(
      ({ text }) => text,
      () => "cut",
    );
    expect(length === 1 ? ["a", "cut"] : ["cut"]).toContain(outcome);
    await eventually(() => expect(errors).toMatchObject([{ message: expect.stringMatching(/Content-Length/) }]));
  });
});

test("middleware may wrap a streamed body", async () => {
  async function* upper(body: AsyncIterable<unknown>) {
    for await (const chunk of body) yield String(chunk).toUpperCase();
  }
  const router = routerOf((_, res) => res.stream(pieces("a", "b"))).addMiddleware((next) => async (req, res) => {
    await next(req, res);
    res.stream(upper(res.body as AsyncIterable<string>));
  });
  expect((await ask(router, "/")).text).toBe("AB");
});

test("a stream that an error replaces is let go", async () => {
  const source = new PassThrough();
  await ask(
    routerOf((_, res) => Promise.reject(res.stream(source) && new HttpError(400))),
    "/",
  );
  expect(source.destroyed).toBe(true);
});

test("a source is read no faster than the client reads, and ended when it leaves", async () => {
  const state = { megabytes: 0, isEnded: false };
  async function* endless() {
    try {
      for (const chunk = Buffer.alloc(2 ** 20); state.megabytes < 1000; state.megabytes++) yield chunk;
    } finally {
      state.isEnded = true;
    }
  }
  const response = await open(await serve(routerOf((_, res) => res.stream(endless()))), "/");
  for (let before = -1; before !== state.megabytes; await sleep(100)) before = state.megabytes;
  expect(state.megabytes).toBeLessThan(50);
  response.destroy();
  await eventually(() => expect(state.isEnded).toBe(true));
});

describe("when the client leaves, a silent source is let go and nothing is logged", () => {
  function silent() {
    const errors = loggedErrors();
    const sources: PassThrough[] = [];
    const router = routerOf((_, res) => {
      sources.push(new PassThrough());
      sources.at(-1)!.write("first");
      res.stream(sources.at(-1)!);
    });
    async function released(count = 1) {
      await eventually(() => expect(sources.map((each) => each.closed)).toEqual(Array(count).fill(true)));
      await sleep(10);
      expect(errors).toEqual([]);
    }
    return { router, released };
  }

  test("over HTTP/1.1, for pipelined requests too", async () => {
    const { router, released } = silent();
    const client = (await connect(await serve(router))).write(head("GET /").repeat(3));
    await client.until("first");
    client.socket.destroy();
    await released(3);
  });

  test("over HTTP/2", async () => {
    const { router, released } = silent();
    const stream = (await connectHttp2(await serve(router, { http2: true }))).request({ ":path": "/" });
    stream.once("data", () => stream.close(8));
    await released();
  });

  test("under fetch", async () => {
    const { router, released } = silent();
    const reader = (await router.fetch("/")).body!.getReader();
    await reader.read();
    await reader.cancel();
    await released();
  });

  test("even before the handler has set it", async () => {
    const [arrived, source] = [gate(), new PassThrough()];
    const router = routerOf(async (req, res) => {
      arrived.open();
      await new Promise((resolve) => req.signal.addEventListener("abort", resolve));
      res.stream(source);
    });
    const client = (await connect(await serve(router))).write(head("GET /"));
    await arrived.opened;
    client.socket.destroy();
    await eventually(() => expect(source.destroyed).toBe(true));
  });
});

test("a source that is always ready leaves the event loop its turns", async () => {
  let chunksInFirstTurn = 0;
  async function* ready() {
    let hasTurned = false;
    setImmediate(() => (hasTurned = true));
    for (; !hasTurned && chunksInFirstTurn < 1000; chunksInFirstTurn++) yield Buffer.alloc(70_000);
  }
  await (await open(await serve(routerOf((_, res) => res.stream(ready()))), "/")).toArray();
  expect(chunksInFirstTurn).toBeLessThan(3);
});
