import express from "express";

express()
  .disable("etag")
  .disable("x-powered-by")
  .get("/", (_req, res) => res.json({ hello: "world" }))
  .get("/hello/:name/:age", ({ params }, res) => res.json({ name: params.name, age: Number(params.age) }))
  .post("/echo", express.json(), (req, res) => res.json(req.body))
  .listen(Number(process.env.PORT), "127.0.0.1");
