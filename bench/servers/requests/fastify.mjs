import Fastify from "fastify";

await Fastify()
  .get("/", (_req, reply) => {
    reply.send({ hello: "world" });
  })
  .get("/hello/:name/:age", ({ params }, reply) => {
    reply.send({ name: params.name, age: Number(params.age) });
  })
  .post("/echo", (req, reply) => {
    reply.send(req.body);
  })
  .listen({ host: "127.0.0.1", port: Number(process.env.PORT) });
