import helmet from "helmet";
import morgan from "morgan";
import { describe, expect, test } from "vitest";
import { fromConnect, Router } from "../index.js";
import { ask, eventually, fails, loggedErrors, says, transports } from "../testing.fixture.js";

describe.each(transports.slice(1))("over %s", (_, start) => {
  test("helmet's headers are sent, also on a 404, and a handler may replace one", async () => {
    const router = new Router().addMiddleware(fromConnect(helmet()));
    const client = await start(router.get("/", (_, res) => res.header("x-frame-options", "DENY").text("hi")));
    expect(await client("/")).toMatchObject({
      text: "hi",
      headers: { "x-frame-options": "DENY", "x-content-type-options": "nosniff" },
    });
    expect(await client("/x")).toMatchObject({ status: 404, headers: { "x-frame-options": "SAMEORIGIN" } });
  });

  test("morgan logs the final status, length and time", async () => {
    const lines: string[] = [];
    const router = new Router().addMiddleware(
      fromConnect(morgan("tiny", { stream: { write: (line) => lines.push(line) } })),
    );
    await (await start(router.get("/a", (_, res) => res.status(201).text("hello"))))("/a?b");
    await eventually(() => expect(lines).toEqual([expect.stringMatching(/^GET \/a\?b 201 5 - [\d.]+ ms\n$/)]));
  });

  test("cookies from before it, from it and from after it are all sent", async () => {
    const router = new Router()
      .addMiddleware((next) => (req, res) => next(req, res.setCookie("a", "1")))
      .addMiddleware(
        fromConnect((_, res, next) => {
          res.setHeader("set-cookie", [res.getHeader("set-cookie") as string, "b=2"]);
          setImmediate(next);
        }),
      )
      .get("/", (_, res) => res.setCookie("c", "3"));
    const { headers } = await (await start(router))("/");
    expect(headers["set-cookie"]?.map((each) => each.split(";")[0])).toEqual(["a=1", "b=2", "c=3"]);
  });

  test.each([
    ["at once", (run: () => void) => run()],
    ["later", (run: () => void) => void setImmediate(run)],
  ])("it may answer by itself, %s", async (_, when) => {
    const errors = loggedErrors();
    const statuses: number[] = [];
    const router = new Router()
      .addMiddleware((next) => async (req, res) => {
        await next(req, res);
        statuses.push(res.statusCode);
      })
      .addMiddleware(fromConnect((_, res) => when(() => res.writeHead(429).end("Slow down"))))
      .get("/", fails(new Error("reached")));
    expect(await (await start(router))("/")).toMatchObject({ status: 429, text: "Slow down" });
    await eventually(() => expect(statuses).toEqual([429]));
    expect(errors).toEqual([]);
  });

  test("its errors become responses", async () => {
    const errors = loggedErrors();
    const exposed = Object.assign(new Error("Bad token"), { status: 403, expose: true });
    const router = new Router()
      .addMiddleware(
        "/exposed",
        fromConnect((_, __, next) => next(exposed)),
      )
      .addMiddleware(
        "/passed",
        fromConnect((_, __, next) => next(new Error("passed"))),
      )
      .addMiddleware(
        "/rejected",
        fromConnect(() => Promise.reject(new Error("rejected"))),
      )
      .addMiddleware(
        "/thrown",
        fromConnect(() => JSON.parse("{")),
      );
    const client = await start(router);
    expect((await client("/exposed")).json()).toMatchObject({ status: 403, detail: "Bad token" });
    for (const path of ["/passed", "/rejected", "/thrown"]) expect((await client(path)).status).toBe(500);
    expect(errors).toHaveLength(3);
  });
});

test("under fetch it says that it needs the Node transport", async () => {
  const errors = loggedErrors();
  expect((await ask(new Router().addMiddleware(fromConnect(helmet())).get("/", says("")), "/")).status).toBe(500);
  expect(errors[0]?.message).toMatch(/fromConnect\(\) need the Node transport/);
});
