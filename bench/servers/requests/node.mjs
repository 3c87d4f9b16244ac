// The least that Node can do: one flat list of headers, and routing written out by hand.
import { createServer } from "node:http";

const CAPTURES = /^\/hello\/([^/]+)\/([0-9]+)$/;

function send(res, value) {
  const body = JSON.stringify(value);
  res.writeHead(200, [
    "content-type",
    "application/json; charset=utf-8",
    "content-length",
    `${Buffer.byteLength(body)}`,
  ]);
  res.end(body);
}

createServer((req, res) => {
  if (req.url === "/") return send(res, { hello: "world" });
  if (req.method === "POST") {
    const chunks = [];
    req.on("data", (chunk) => chunks.push(chunk));
    req.on("end", () => send(res, JSON.parse(Buffer.concat(chunks).toString())));
    return;
  }
  const [, name, age] = CAPTURES.exec(req.url);
  send(res, { name: decodeURIComponent(name), age: Number(age) });
}).listen(Number(process.env.PORT), "127.0.0.1");
