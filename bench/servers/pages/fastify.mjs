import { Eta } from "eta";
import Fastify from "fastify";
import { ETA, pageData } from "./page.mjs";

const eta = new Eta();
const page = eta.compile(ETA);
const data = pageData(13);

await Fastify()
  .get("/", (_req, reply) => {
    reply.type("text/html; charset=utf-8").send(eta.render(page, data));
  })
  .listen({ host: "127.0.0.1", port: Number(process.env.PORT) });
