import fastifyStatic from "@fastify/static";
import Fastify from "fastify";

await Fastify()
  .register(fastifyStatic, { root: process.env.FOLDER, prefix: "/static/" })
  .listen({ host: "127.0.0.1", port: Number(process.env.PORT) });
