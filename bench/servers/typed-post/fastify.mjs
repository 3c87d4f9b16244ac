import Fastify from "fastify";
import { ORDER_SCHEMA } from "./orders.mjs";

await Fastify()
  .post("/orders", { schema: { body: ORDER_SCHEMA, response: { 200: ORDER_SCHEMA } } }, (req, reply) => {
    reply.send(req.body);
  })
  .listen({ host: "127.0.0.1", port: Number(process.env.PORT) });
