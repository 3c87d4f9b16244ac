import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { type HttpResponse, Router } from "../index.js";
import { ask, connect, head, loggedErrors, open, serve, transports } from "../testing.fixture.js";

type Answer = (res: HttpResponse) => unknown;
const answering = (answer: Answer) => new Router().any("/", (_, res) => answer(res));

describe.each(transports)("over %s", (name, start) => {
  test.each<[string, Answer, string | undefined, string]>([
    ["text", (res) => res.text("é"), "text/plain; charset=utf-8", "é"],
    ["empty text", (res) => res.text(""), "text/plain; charset=utf-8", ""],
    ["html", (res) => res.html("<b>"), "text/html; charset=utf-8", "<b>"],
    ["json", (res) => res.json({ a: null }), "application/json; charset=utf-8", '{"a":null}'],
    ["pretty json", (res) => res.json([1], { pretty: true }), "application/json; charset=utf-8", "[\n  1\n]"],
    ["bytes", (res) => res.send(new Uint8Array([0, 65, 66, 0]).subarray(1, 3)), "application/octet-stream", "AB"],
    ["a type set before", (res) => res.contentType("text/csv").text("a"), "text/csv", "a"],
    ["a type set after", (res) => res.send("a").contentType("text/csv"), "text/csv", "a"],
    ["a type removed", (res) => res.text("a").removeHeader("Content-Type"), undefined, "a"],
    [
      "wrong framing",
      (res) => res.header("content-length", 99).header("transfer-encoding", "chunked").send("a"),
      "text/plain; charset=utf-8",
      "a",
    ],
  ])("%s keeps the status, and has its type and length", async (_, answer, type, text) => {
    const reply = await (await start(answering((res) => answer(res.status(202)))))("/");
    expect([reply.status, reply.headers["content-type"], reply.text]).toEqual([202, type, text]);
    expect(reply.headers["content-length"]).toBe(String(Buffer.byteLength(text)));
  });

  test.each<[number, Answer, string | undefined]>([
    [204, () => {}, undefined],
    [204, (res) => res.status(204).text("dropped"), undefined],
    [304, (res) => res.status(304).text("dropped"), undefined],
    [205, (res) => res.status(205).text("dropped"), "0"],
    [
      205,
      (res) =>
        res
          .status(205)
          .header("content-length", 1)
          .stream(new Blob(["x"]).stream()),
      "0",
    ],
    [201, (res) => res.status(201), "0"],
  ])("a %i has no content", async (status, answer, length) => {
    const reply = await (await start(answering(answer)))("/");
    expect([reply.status, reply.text, reply.headers["content-length"]]).toEqual([status, "", length]);
  });

  test("headers are set, added, removed and read in any case", async () => {
    const router = answering((res) => {
      res
        .header("X-A", "1")
        .header("x-a", 2)
        .addHeader("X-B", "1")
        .addHeader("x-b", "2")
        .header("x-c", "1")
        .removeHeader("X-C");
      res.header("connection", "close").json([res.getHeader("x-A"), res.getHeader("x-b"), res.getHeader("x-c")]);
    });
    const reply = await (await start(router))("/");
    expect(reply.json()).toEqual(["2", "1, 2", null]);
    expect([reply.headers["x-a"], reply.headers["x-b"], reply.headers["x-c"]]).toEqual(["2", "1, 2", undefined]);
  });

  test("a header's value may have spaces around it, and text beyond ASCII is encoded", async () => {
    expect((await (await start(answering((res) => res.header("x-a", " 小 é\t"))))("/")).headers["x-a"]).toBe(
      "%E5%B0%8F %C3%A9",
    );
  });

  test("cookies from middleware and from the handler are both sent, with safe defaults", async () => {
    const router = answering((res) => res.setCookie("b", "x; y=é")).addMiddleware(
      (next) => (req, res) => next(req, res.setCookie("a", "1")),
    );
    const defaults = `Path=/; HttpOnly${name === "HTTP/2" ? "; Secure" : ""}; SameSite=Lax`;
    expect((await (await start(router))("/")).headers["set-cookie"]).toEqual([
      `a=1; ${defaults}`,
      `b=x%3B%20y%3D%C3%A9; ${defaults}`,
    ]);
  });

  test("a redirect is 302 after GET and HEAD, else 303", async () => {
    const client = await start(answering((res) => res.status(201).text("dropped").redirect("/next")));
    for (const [method, status] of [
      ["GET", 302],
      ["HEAD", 302],
      ["POST", 303],
      ["DELETE", 303],
    ] as const) {
      expect(await client("/", { method })).toMatchObject({ status, text: "", headers: { location: "/next" } });
    }
  });
});

test("a reason phrase is sent", async () => {
  const response = await open(await serve(answering((res) => res.status(299, "Fine Thanks"))), "/");
  expect([response.statusCode, response.statusMessage]).toEqual([299, "Fine Thanks"]);
});

test("answers without content keep a connection's requests in step", async () => {
  const router = new Router().get("/<int:status>", (_, res, status) => res.status(status).text(`body of ${status}`));
  const client = await connect(await serve(router));
  client.write(head("HEAD /200") + head("GET /204") + head("GET /304") + head("GET /201", { connection: "close" }));
  expect((await client.closed).match(/HTTP\/1.1 \d+|body of \d+/g)).toEqual([
    "HTTP/1.1 200",
    "HTTP/1.1 204",
    "HTTP/1.1 304",
    "HTTP/1.1 201",
    "body of 201",
  ]);
});

test.each([
  ["/wiki/小", "/wiki/%E5%B0%8F"],
  ["/a%20b", "/a%20b"],
  ["/100% sure?a=1&b[]=2#c", "/100%25%20sure?a=1&b[]=2#c"],
  ["/\\example.com", "/%5Cexample.com"],
  ["/a\r\nset-cookie: b", "/a%0D%0Aset-cookie:%20b"],
  [new URL("https://example.com/é"), "https://example.com/%C3%A9"],
])("a redirect to %j goes to %s", async (url, location) => {
  expect(
    await ask(
      answering((res) => res.redirect(url, 308)),
      "/",
    ),
  ).toMatchObject({ status: 308, headers: { location } });
});

test.each<[Answer, string]>([
  [
    (res) =>
      res.setCookie("a", "1", {
        maxAgeSeconds: 60.5,
        expires: new Date(86_400_000),
        domain: "example.com",
        path: "/x",
        secure: true,
        httpOnly: false,
        sameSite: "strict",
      }),
    "a=1; Max-Age=60; Domain=example.com; Path=/x; Expires=Fri, 02 Jan 1970 00:00:00 GMT; Secure; SameSite=Strict",
  ],
  [(res) => res.setCookie("a", "1", { sameSite: "none" }), "a=1; Path=/; HttpOnly; Secure; SameSite=None"],
  [(res) => res.setCookie("__Host-a", "1"), "__Host-a=1; Path=/; HttpOnly; Secure; SameSite=Lax"],
  [
    (res) => res.clearCookie("a", { path: "/x" }),
    "a=; Max-Age=0; Path=/x; Expires=Thu, 01 Jan 1970 00:00:00 GMT; HttpOnly; SameSite=Lax",
  ],
])("cookie options %#", async (answer, line) => {
  expect((await ask(answering(answer), "/")).headers["set-cookie"]).toEqual([line]);
});

test("any text comes back from a cookie unchanged", async () => {
  const property = fc.asyncProperty(fc.string({ unit: "binary" }), async (value) => {
    const router = new Router().get("/", (req, res) => res.setCookie("a", value).json([req.cookie("a")]));
    const cookie = (await ask(router, "/")).headers["set-cookie"]![0]!.split(";")[0]!;
    expect((await ask(router, "/", { headers: { cookie } })).json()).toEqual([value]);
  });
  await fc.assert(property);
});

test.each<[string, Answer, RegExp]>([
  ["a line break in a header", (res) => res.header("x-a", "1\r\nx-added: 1"), /"x-a" holds a line break/],
  ["a bad header name", (res) => res.header("x-added: 1\r\nx", "1"), /not a valid header name/],
  ["an undefined header", (res) => res.header("x-a", undefined as never), /"x-a" must be text/],
  ["a line break in a reason", (res) => res.status(200, "OK\r\nx-added: 1"), /line break/],
  ["a status out of range", (res) => res.status(99), /200 to 599/],
  ["a redirect with a 200", (res) => res.redirect("/", 200), /300 to 399/],
  ["a bad cookie name", (res) => res.setCookie("a; b", "1"), /name.*a; b/],
  ["a field in a cookie's path", (res) => res.setCookie("a", "1", { path: "/; Domain=x" }), /path/],
  ["an undefined cookie", (res) => res.setCookie("a", undefined as never), /"a" must be text/],
  ["a cookie that browsers would drop for its size", (res) => res.setCookie("a", "x".repeat(4096)), /4097 bytes/],
  [
    "a cookie that browsers would drop for its prefix",
    (res) => res.setCookie("__Host-a", "1", { path: "/x" }),
    /__Host-/,
  ],
  [
    "another library's cookie option",
    (res) => res.setCookie("a", "1", { maxAge: 5 } as never),
    /"maxAge".*maxAgeSeconds/,
  ],
  ["an object as text", (res) => res.text({} as never), /takes a string/],
  ["a promise as HTML", (res) => res.html(Promise.resolve("") as never), /takes a string/],
  ["an object to send", (res) => res.send({} as never), /res\.json/],
  ["undefined as JSON", (res) => res.json(undefined), /undefined/],
  ["a promise as JSON", (res) => res.json(Promise.resolve(1)), /await/],
  ["text as a stream", (res) => res.stream("a" as never), /async iterable/],
])("%s is a logged 500", async (_, answer, message) => {
  const errors = loggedErrors();
  const { status, headers } = await ask(answering(answer), "/");
  expect([status, headers["x-added"], headers["set-cookie"]]).toEqual([500, undefined, undefined]);
  expect(errors).toMatchObject([{ message: expect.stringMatching(message) }]);
});

test("a write after the end is logged, not thrown", async () => {
  const errors = loggedErrors();
  let kept!: HttpResponse;
  await ask(
    answering((res) => (kept = res.text("sent"))),
    "/",
  );
  kept.status(500).text("late").setCookie("a", "1").redirect("/").notFound();
  expect([kept.statusCode, kept.body]).toEqual([200, "sent"]);
  expect(errors[0]?.message).toMatch(/after it had been sent.*await/);
});
