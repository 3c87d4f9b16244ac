import { transform } from "esbuild";
import { describe, expect, test } from "vitest";
import {
  action,
  HttpError,
  type HttpRequest,
  type HttpResponse,
  ImproperlyConfigured,
  type Middleware,
  Router,
} from "../index.js";
import { ask, post, transports } from "../testing.fixture.js";

const marked: Middleware = (next) => (req, res) => next(req, res.addHeader("x-trail", "route"));

class Admin {
  #rebuilds = 0;

  beforeRequest(_: HttpRequest, res: HttpResponse) {
    res.addHeader("x-trail", "before").setCookie("seen", "1");
  }

  @action.get()
  index(_: HttpRequest, res: HttpResponse) {
    res.text("index");
  }

  @action.post({ limits: { body: 1 } })
  async rebuild(req: HttpRequest, res: HttpResponse) {
    await req.bytes();
    res.json(++this.#rebuilds);
  }

  @action.get("/users/<int:id>/", { middleware: [marked] })
  user(_: HttpRequest, res: HttpResponse, id: number) {
    res.json(id);
  }

  helper(_: HttpRequest, res: HttpResponse) {
    res.text("helper");
  }
}

const tableOf = (controller: object) =>
  new Router()
    .mount("/", controller)
    .routes.map(({ methods, pattern, name }) => `${methods ?? "ANY"} ${pattern} ${name}`);

describe.each(transports)("over %s", (_, start) => {
  test("decorated methods answer, on one lasting instance", async () => {
    const client = await start(new Router().mount("/admin", new Admin()));
    expect([(await client("/admin")).text, (await client("/admin/")).text]).toEqual(["index", "index"]);
    for (const count of [1, 2]) expect((await client("/admin/rebuild", { method: "POST" })).json()).toBe(count);
    expect(await client("/admin/users/7/")).toMatchObject({ text: "7", headers: { "x-trail": "before, route" } });
    expect((await client("/admin/rebuild", post("a/b", "too long"))).status).toBe(413);
    for (const name of ["helper", "beforeRequest", "constructor", "index"])
      expect((await client(`/admin/${name}`)).status).toBe(404);
  });
});

test("a method's name is the default path and route name, and a second instance adds nothing", () => {
  new Admin();
  expect(tableOf(new Admin())).toEqual(["GET / index", "POST /rebuild rebuild", "GET /users/<int:id>/ user"]);
});

test("each verb has its decorator, and a method may have several", () => {
  class Verbs {
    @action.put("/a") @action.patch("/a") @action.del("/a") @action.head("/a") @action.options("/a") a() {}
    @action.any("/b", "named") b() {}
  }
  expect(tableOf(new Verbs()).sort()).toEqual([
    "ANY /b named",
    ...["DELETE", "HEAD", "OPTIONS", "PATCH", "PUT"].map((verb) => `${verb} /a a`),
  ]);
  expect(new Router().mount("/", new Verbs()).reverse("a")).toBe("/a");
  expect(action.delete).toBe(action.del);
});

test("controllers mount by host and namespace", async () => {
  const router = new Router()
    .mount("/a", new Admin(), { namespace: "a" })
    .mount("/", new Admin(), { namespace: "b", host: "admin.example" });
  expect([router.reverse("a:user", 1), router.reverse("b:index")]).toEqual(["/a/users/1/", "/"]);
  expect([
    (await ask(router, "/")).status,
    (await ask(router, "/", { headers: { host: "admin.example" } })).status,
  ]).toEqual([404, 200]);
});

test("two controllers may share a default name, until it is reversed", () => {
  const router = new Router().mount("/a", new Admin()).mount("/b", new Admin());
  expect(router.routes).toHaveLength(6);
  expect(() => router.reverse("index")).toThrow(/namespace/);
});

test("a subclass inherits actions, and may override or move one", async () => {
  class Special extends Admin {
    override index(_: HttpRequest, res: HttpResponse) {
      res.text("special");
    }
    @action.put("/remake") override async rebuild() {}
  }
  expect(tableOf(new Special())).toEqual(["GET / index", "GET /users/<int:id>/ user", "PUT /remake rebuild"]);
  expect((await ask(new Router().mount("/", new Special()), "/")).text).toBe("special");
});

test.each<[string, (res: HttpResponse) => unknown, number]>([
  ["a status", (res) => res.status(401), 401],
  ["a body", (res) => res.text("no"), 200],
  ["a redirect", (res) => res.redirect("/login"), 302],
  ["notFound", (res) => res.notFound(), 404],
  ["an error", () => Promise.reject(new HttpError(403)), 403],
  ["a status set later", async (res) => (await res).status(401), 401],
])("%s in beforeRequest ends the request", async (_, answer, status) => {
  class Guarded extends Admin {
    override beforeRequest(_: HttpRequest, res: HttpResponse) {
      return answer(res);
    }
  }
  const reply = await ask(new Router().mount("/", new Guarded()), "/");
  expect([reply.status, reply.text === "index"]).toEqual([status, false]);
});

test.each([
  [Admin, /write new Admin\(\)/],
  [{}, /at least one @action/],
  [undefined, /at least one @action/],
])("mounting %s is refused", (value, message) => {
  expect(() => new Router().mount("/", value as never)).toThrow(ImproperlyConfigured);
  expect(() => new Router().mount("/", value as never)).toThrow(message);
});

describe.each([false, true])("with experimentalDecorators: %s", (experimentalDecorators) => {
  async function instanceOf(members: string): Promise<object> {
    const tsconfigRaw = { compilerOptions: { experimentalDecorators } };
    const { code } = await transform(`class Made { ${members} }`, { loader: "ts", target: "es2023", tsconfigRaw });
    return new Function("action", `${code}; return new Made();`)(action);
  }

  test("actions are listed as declared", async () => {
    expect(tableOf(await instanceOf('@action.get() z() {} @action.post("/<id>") a() {}'))).toEqual([
      "GET /z z",
      "POST /<id> a",
    ]);
  });

  test("an uncalled decorator and a static method are refused", async () => {
    await expect(instanceOf("@action.get index() {}")).rejects.toThrow("write @action.get()");
    await expect(instanceOf("@action.get() static index() {}")).rejects.toThrow("instance method");
  });
});
