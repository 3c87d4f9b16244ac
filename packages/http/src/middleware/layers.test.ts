import { createHook } from "node:async_hooks";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { setImmediate as later } from "node:timers/promises";
import { describe, expect, onTestFinished, test } from "vitest";
import { contextKey, HttpError, type Middleware, Router } from "../index.js";
import { ask, eventually, fails, gate, loggedErrors, says, send, serve, transports } from "../testing.fixture.js";

const noting =
  (trail: string[], name: string): Middleware =>
  (next) =>
  async (req, res) => {
    trail.push(`>${name}`);
    await next(req, res);
    trail.push(`${name}>`);
  };
const refuses: Middleware = () => (_, res) => res.status(403).text("no");

describe.each(transports)("over %s", (_, start) => {
  test("the order is router-wide, prefix, the route's own, and back", async () => {
    const trail: string[] = [];
    const router = new Router()
      .get("/admin/x", () => trail.push("handler"), { middleware: [noting(trail, "route")] })
      .addMiddleware("/admin", noting(trail, "prefix"))
      .addMiddleware(noting(trail, "A"))
      .addMiddleware(noting(trail, "B"));
    await (await start(router))("/admin/x");
    expect(trail.join(" ")).toBe(">A >B >prefix >route handler route> prefix> B> A>");
  });

  test("middleware changes the status, headers and body on the way out", async () => {
    const router = new Router().get("/", says("small")).addMiddleware((next) => async (req, res) => {
      await next(req, res);
      res
        .status(res.statusCode + 1)
        .header("x-was", String(res.body))
        .text("A GOOD DEAL LARGER");
    });
    const reply = await (await start(router))("/");
    expect(reply).toMatchObject({
      status: 201,
      text: "A GOOD DEAL LARGER",
      headers: { "x-was": "small", "content-length": "18" },
    });
  });

  test("not calling next ends the request there", async () => {
    const reply = await (await start(new Router().get("/", fails(new Error("reached"))).addMiddleware(refuses)))("/");
    expect([reply.status, reply.text]).toEqual([403, "no"]);
  });
});

test("middleware runs for 404s and 405s too, with the route already chosen", async () => {
  const seen: unknown[] = [];
  const router = new Router().get("/<int:id>", says(""), "item").addMiddleware((next) => (req, res) => {
    seen.push([req.route?.name, req.params]);
    return next(req, res);
  });
  await ask(router, "/1");
  await ask(router, "/x");
  await ask(router, "/1", { method: "PUT" });
  expect(seen).toEqual([
    ["item", { id: "1" }],
    [undefined, {}],
    [undefined, {}],
  ]);
});

test("the outer function runs once, however many routes and requests there are", async () => {
  let built = 0;
  const counted: Middleware = (next) => {
    built++;
    return next;
  };
  const router = new Router().mount("/m", new Router().addMiddleware(counted).get("/a", says("")).get("/b", says("")));
  for (const path of ["/m/a", "/m/b", "/m/a"]) await ask(router, path);
  expect(built).toBe(1);
});

test("a synchronous request creates no promise", async () => {
  const { listener } = new Router()
    .addMiddleware((next) => (req, res) => next(req, res.header("x-a", "1")))
    .get("/<int:id>", (_, res, id) => res.json({ id }));
  let promises = 0;
  const hook = createHook({ init: (_, type) => (promises += Number(type === "PROMISE")) });
  const server = createServer((request, response) => {
    hook.enable();
    listener(request, response);
    hook.disable();
  });
  onTestFinished(() => void server.close());
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  const reply = await send({ url: `http://127.0.0.1:${(server.address() as AddressInfo).port}` }, "/7");
  expect([reply.text, promises]).toEqual(['{"id":7}', 0]);
});

describe("a prefix", () => {
  const guarded = () => new Router().addMiddleware("/admin", refuses).get("/<path:rest>", says("reached"));

  test.each([
    "/admin",
    "/admin/",
    "/admin/x",
    "/%61dmin/x",
    "/admin%2Fx",
    "/./admin/x",
    "//admin/x",
    "/admin%5Cx",
    "/admin?x",
    "http://localhost/admin/x",
  ])("covers %s", async (path) => {
    expect((await send(await serve(guarded()), path)).status).toBe(403);
  });

  test.each(["/administrator", "/Admin", "/x/admin"])("does not cover %s", async (path) => {
    expect((await ask(guarded(), path)).text).toBe("reached");
  });

  test("covers paths that have no route", async () => {
    expect((await ask(new Router().addMiddleware("/admin/", refuses), "/admin/missing")).status).toBe(403);
  });

  test("may hold captures", async () => {
    const router = new Router().addMiddleware("/users/<int:id>", refuses);
    expect([(await ask(router, "/users/1/x")).status, (await ask(router, "/users/me/x")).status]).toEqual([403, 404]);
  });
});

describe("middleware that forgets to await next", () => {
  const forgetful: [string, Middleware][] = [
    ["sync", (next) => (req, res) => void next(req, res)],
    ["async", (next) => async (req, res) => void next(req, res)],
    [
      "setting a header",
      (next) => async (req, res) => {
        await later();
        next(req, res);
        res.header("x-a", "1");
      },
    ],
  ];

  test.each(forgetful)("%s, it does not lose the response", async (_, middleware) => {
    const router = new Router().addMiddleware(middleware).addMiddleware(middleware);
    router.get("/", async (_, res) => res.text(await later("late")));
    expect((await ask(router, "/")).text).toBe("late");
  });

  test.each(forgetful)("%s, it leaves no rejection unhandled", async (_, middleware) => {
    const errors = loggedErrors();
    const router = new Router()
      .addMiddleware(middleware)
      .get("/", () => later().then(() => Promise.reject(new Error("late"))));
    expect((await ask(router, "/")).status).toBe(500);
    expect(errors).toMatchObject([{ message: "late" }]);
  });
});

describe("middleware that answers while the handler still runs", () => {
  const answers: [string, Parameters<Router["notFound"]>[0]][] = [
    ["by throwing", fails(new HttpError(504, "Too slow."))],
    ["with a body", (_, res) => res.status(504).text("Too slow.")],
  ];

  test.each(answers)("%s, it does not wait for it", async (_, answer) => {
    const errors = loggedErrors();
    const { opened, open } = gate();
    const router = new Router().get("/", (_, res) => opened.then(() => res.text("late")));
    router.addMiddleware((next) => async (req, res) => {
      await Promise.race([next(req, res), later()]);
      answer(req, res);
    });
    expect(await ask(router, "/")).toMatchObject({ status: 504, text: expect.stringContaining("Too slow.") });
    open();
    await eventually(() =>
      expect(errors).toMatchObject([{ message: expect.stringContaining("after it had been sent") }]),
    );
  });
});

test("context values pass inward, by key and not by name, within one request", async () => {
  const [user, namesake] = [contextKey<string>("user"), contextKey<string>("user")];
  const router = new Router()
    .addMiddleware((next) => (req, res) => next(req.query.has("as") ? req.set(user, req.query.get("as")!) : req, res))
    .get("/", async (req, res) => res.json(await later([req.get(user), req.get(namesake)])));
  const replies = await Promise.all(["/?as=ann", "/", "/?as=bob"].map((path) => ask(router, path)));
  expect(replies.map((reply) => reply.json())).toEqual([
    ["ann", null],
    [null, null],
    ["bob", null],
  ]);
});
