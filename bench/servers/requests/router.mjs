import { Router } from "@potcake/http";

await new Router()
  .get("/", (_req, res) => res.json({ hello: "world" }))
  .get("/hello/<name>/<int:age>", (_req, res, name, age) => res.json({ name, age }))
  .post("/echo", async (req, res) => res.json(await req.json()))
  .listen({ host: "127.0.0.1", port: Number(process.env.PORT) });
