import { serve } from "@hono/node-server";
import { Hono } from "hono";

const app = new Hono()
  .get("/", (c) => c.json({ hello: "world" }))
  .get("/hello/:name/:age", (c) => c.json({ name: c.req.param("name"), age: Number(c.req.param("age")) }))
  .post("/echo", async (c) => c.json(await c.req.json()));

serve({ fetch: app.fetch, hostname: "127.0.0.1", port: Number(process.env.PORT) });
