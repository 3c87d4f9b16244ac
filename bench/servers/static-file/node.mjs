// The least that Node can do: one file, from memory, with no validators.
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";

const body = readFileSync(join(process.env.FOLDER, "site.css"));

createServer((_req, res) => {
  res.writeHead(200, ["content-type", "text/css; charset=utf-8", "content-length", `${body.length}`]).end(body);
}).listen(Number(process.env.PORT), "127.0.0.1");
