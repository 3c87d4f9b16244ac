import { serve } from "@hono/node-server";
import { Eta } from "eta";
import { Hono } from "hono";
import { ETA, pageData } from "./page.mjs";

const eta = new Eta();
const page = eta.compile(ETA);
const data = pageData(13);

const app = new Hono().get("/", (c) => c.html(eta.render(page, data)));

serve({ fetch: app.fetch, hostname: "127.0.0.1", port: Number(process.env.PORT) });
