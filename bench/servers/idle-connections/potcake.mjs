import { WebApp } from "@potcake/web";
import { report } from "./report.mjs";

const sockets = new Set();

const app = new WebApp()
  .websocket("/socket", (_req, socket) => {
    sockets.add(socket.on("close", () => sockets.delete(socket)));
    socket.on("message", (data) => socket.send(data));
  })
  .websocket("/subscribed", async (req, socket) => {
    socket.on("message", (data) => socket.send(data));
    for await (const { data } of req.app.store.subscribe("news", req.signal)) socket.send(data);
  })
  .get("/events", (req, res) => res.sse(req.app.store.subscribe("news")))
  .get("/publish", (req) => {
    for (const socket of sockets) socket.send("news");
    return req.app.store.publish("news", { data: "news" });
  });

report((await app.listen({ host: "127.0.0.1", port: 0 })).port);
