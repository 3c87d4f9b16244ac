import { describe, expect, test } from "vitest";
import { type HttpRequest, Router, type RouterOptions } from "../index.js";
import {
  ask,
  connect,
  connectHttp2,
  eventually,
  head,
  loggedErrors,
  send,
  serve,
  transports,
} from "../testing.fixture.js";

const reporting = (read: (req: HttpRequest) => unknown, options?: RouterOptions) =>
  new Router(options).any("/<path:_>", (req, res) => res.json(read(req)));

describe.each(transports)("over %s", (name, start) => {
  test("a request describes itself", async () => {
    const before = performance.now();
    const client = await start(
      reporting(({ method, path, url, host, ip, isSecure, userAgent, startTime }) => ({
        method,
        path,
        url,
        host,
        ip,
        isSecure,
        userAgent,
        startTime,
      })),
    );
    const seen = (
      await client("/a%20b?c=d", { method: "PUT", headers: { host: "Example.com:81", "user-agent": "test" } })
    ).json();
    expect(seen).toMatchObject({
      method: "PUT",
      path: "/a%20b",
      url: "/a%20b?c=d",
      host: "example.com:81",
      ip: "127.0.0.1",
      isSecure: name === "HTTP/2",
      userAgent: "test",
    });
    expect(seen.startTime).toBeGreaterThan(before);
  });

  test("the query keeps every value", async () => {
    const client = await start(reporting((req) => [...req.query]));
    expect((await client("/a?t=1&t=2&q=a+b%2B%C3%A9&flag&bad=%&__proto__=x")).json()).toEqual([
      ["t", "1"],
      ["t", "2"],
      ["q", "a b+é"],
      ["flag", ""],
      ["bad", "%"],
      ["__proto__", "x"],
    ]);
  });

  test("a header is found by its name in any case", async () => {
    const client = await start(
      reporting((req) => [
        req.header("X-Thing"),
        req.headers["x-thing"],
        req.header("x-no"),
        req.header("constructor"),
      ]),
    );
    expect((await client("/a", { headers: { "x-THING": "1" } })).json()).toEqual(["1", "1", null, null]);
  });

  test("good cookies are read among malformed ones", async () => {
    const client = await start(
      reporting((req) => ["a", "b", "c", "d", "e", "f", "toString"].map((each) => req.cookie(each))),
    );
    const cookie = 'a=1; broken; =x; b=%E0%A4%A; c="quoted"; d=caf%C3%A9;e=x=y; a=2; f=';
    expect((await client("/a", { headers: { cookie } })).json()).toEqual([
      "1",
      "%E0%A4%A",
      "quoted",
      "café",
      "x=y",
      "",
      null,
    ]);
  });
});

test("a cookie that a script set in raw UTF-8 is read as such", async () => {
  const client = await connect(await serve(reporting((req) => [req.cookie("name")])));
  const received = await client.write(head("GET /a", { cookie: "name=Zoë 小", connection: "close" })).closed;
  expect(Buffer.from(received, "latin1").toString()).toContain('["Zoë 小"]');
});

test("a query in raw UTF-8, as curl sends it, is never misread", async () => {
  const client = await connect(await serve(reporting((req) => [req.params._, req.query.get("q")])));
  const received = await client.write(head("GET /é?q=小", { connection: "close" })).closed;
  expect(Buffer.from(received, "latin1").toString()).toMatch(/^HTTP\/1.1 400 |\["é","小"\]/);
});

test("a whole URL as the target outranks the Host header", async () => {
  const server = await serve(reporting((req) => [req.host, req.url]));
  expect((await send(server, "http://example.com/a?b")).json()).toEqual(["example.com", "/a?b"]);
});

test("fetch takes a Request, and an https URL is secure", async () => {
  const response = await reporting((req) => [req.host, req.isSecure]).fetch(new Request("https://example.com/a"));
  expect(await response.json()).toEqual(["example.com", true]);
});

test("raw is Node's request", async () => {
  expect((await send(await serve(reporting((req) => req.raw.httpVersion)), "/a")).json()).toBe("1.1");
});

test.each<[RouterOptions["trustProxy"], string, string]>([
  [undefined, "203.0.113.1", "127.0.0.1"],
  [1, "198.51.100.9, 203.0.113.1", "203.0.113.1"],
  [2, "198.51.100.9, 203.0.113.1, 10.0.0.1", "203.0.113.1"],
  [5, "203.0.113.1", "203.0.113.1"],
  [1, "203.0.113.1:5000", "203.0.113.1"],
  [1, "[2001:db8::1]:5000", "2001:db8::1"],
  [1, "::ffff:203.0.113.1", "203.0.113.1"],
  [1, "<script>", "127.0.0.1"],
  ["10.0.0.0/8", "203.0.113.1", "127.0.0.1"],
  [["127.0.0.1", "10.0.0.0/8", "fd00::/8"], "10.0.0.9, 203.0.113.1, fd00::1, 10.1.2.3", "203.0.113.1"],
])("with trustProxy %j, X-Forwarded-For: %s gives %s", async (trustProxy, forwarded, ip) => {
  const reply = await ask(
    reporting((req) => req.ip, { trustProxy }),
    "/a",
    { headers: { "x-forwarded-for": forwarded } },
  );
  expect(reply.json()).toBe(ip);
});

describe("signal", () => {
  /** A router whose handler waits for the signal, and then fails as cancelled work does. */
  function waiting() {
    const signals: AbortSignal[] = [];
    const router = new Router().get("/", ({ signal }) => {
      signals.push(signal);
      return new Promise((_, reject) => signal.addEventListener("abort", () => reject(signal.reason)));
    });
    const arrived = (count = 1) => eventually(() => expect(signals).toHaveLength(count));
    const aborted = () => eventually(() => expect(signals.filter((each) => !each.aborted)).toEqual([]));
    return { router, arrived, aborted };
  }

  test("aborts when the client leaves, for pipelined requests too, and nothing is logged", async () => {
    const errors = loggedErrors();
    const { router, arrived, aborted } = waiting();
    const client = (await connect(await serve(router))).write(head("GET /").repeat(3));
    await arrived(3);
    client.socket.destroy();
    await aborted();
    expect(errors).toEqual([]);
  });

  test("aborts when an HTTP/2 client cancels its stream", async () => {
    const { router, arrived, aborted } = waiting();
    const stream = (await connectHttp2(await serve(router, { http2: true }))).request({ ":path": "/" });
    await arrived();
    stream.close(8);
    await aborted();
  });

  test("follows the signal given to fetch", async () => {
    const { router, arrived, aborted } = waiting();
    const abort = new AbortController();
    void router.fetch("/", { signal: abort.signal });
    await arrived();
    abort.abort();
    await aborted();
  });

  test("does not abort once the request is answered", async () => {
    let signal: AbortSignal | undefined;
    const server = await serve(new Router().get("/", (req) => (signal = req.signal)));
    await send(server, "/");
    await server.close();
    expect(signal?.aborted).toBe(false);
  });
});
