// A server with a given number of routes and middleware: `sized.mjs <framework> <routes> <middleware>`.
const [framework, routes, layers] = process.argv.slice(2);
const port = Number(process.env.PORT);
const repeat = (count, step) => Array.from({ length: Number(count) }, (_, index) => step(index));
let passes = 0;

const servers = {
  async Router() {
    const router = new (await import("@potcake/http")).Router();
    repeat(layers, () =>
      router.addMiddleware((next) => (req, res) => {
        passes++;
        return next(req, res);
      }),
    );
    repeat(routes, (n) => router.get(`/kind${n}/<id>`, (_req, res, id) => res.json({ id, passed: passes > 0 })));
    await router.listen({ host: "127.0.0.1", port });
  },
  async Fastify() {
    const app = (await import("fastify")).default();
    repeat(layers, () =>
      app.addHook("onRequest", (_req, _reply, done) => {
        passes++;
        done();
      }),
    );
    repeat(routes, (n) =>
      app.get(`/kind${n}/:id`, (req, reply) => void reply.send({ id: req.params.id, passed: passes > 0 })),
    );
    await app.listen({ host: "127.0.0.1", port });
  },
  async Hono() {
    const app = new (await import("hono")).Hono();
    repeat(layers, () =>
      app.use((_c, next) => {
        passes++;
        return next();
      }),
    );
    repeat(routes, (n) => app.get(`/kind${n}/:id`, (c) => c.json({ id: c.req.param("id"), passed: passes > 0 })));
    (await import("@hono/node-server")).serve({ fetch: app.fetch, hostname: "127.0.0.1", port });
  },
  async Express() {
    const app = (await import("express")).default().disable("etag").disable("x-powered-by");
    repeat(layers, () =>
      app.use((_req, _res, next) => {
        passes++;
        next();
      }),
    );
    repeat(routes, (n) => app.get(`/kind${n}/:id`, (req, res) => res.json({ id: req.params.id, passed: passes > 0 })));
    app.listen(port, "127.0.0.1");
  },
};

await servers[framework]();
