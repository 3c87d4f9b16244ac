// The least that can hold each client and later send to them all: no pings, heartbeats or limits.
import { createServer } from "node:http";
import { WebSocketServer } from "ws";
import { report } from "./report.mjs";

const streams = new Set();
const server = createServer((req, res) => {
  if (req.url === "/publish") {
    for (const socket of sockets.clients) socket.send("news");
    for (const stream of streams) stream.write("data: news\n\n");
    res.end();
    return;
  }
  res.writeHead(200, { "content-type": "text/event-stream", "cache-control": "no-cache" }).flushHeaders();
  streams.add(res.on("close", () => streams.delete(res)));
});
const sockets = new WebSocketServer({ server }).on("connection", (socket) => {
  socket.on("message", (data) => socket.send(data));
});

server.listen(0, "127.0.0.1", () => report(server.address().port));
