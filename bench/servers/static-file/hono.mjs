import { serve } from "@hono/node-server";
import { serveStatic } from "@hono/node-server/serve-static";
import { Hono } from "hono";

const rewriteRequestPath = (path) => path.slice("/static".length);
const app = new Hono().use("/static/*", serveStatic({ root: process.env.FOLDER, rewriteRequestPath }));

serve({ fetch: app.fetch, hostname: "127.0.0.1", port: Number(process.env.PORT) });
