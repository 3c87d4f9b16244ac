// From starting the process to the end of its first page, for one app with a template and a stylesheet.
import { strictEqual } from "node:assert";
import { get } from "node:http";
import { join } from "node:path";
import { appFolder, bundleMain, inRepository, potcake } from "../lib/apps.mjs";
import { inTurn } from "../lib/measure.mjs";
import { figures, target } from "../lib/report.mjs";
import { startServer } from "../lib/servers.mjs";

const STYLE = "body { margin: 0 }";
const page = (name) => `<link rel="stylesheet" href="/static/site.css"><h1>Hello, ${name}</h1>`;

const ours = appFolder({
  "src/main.ts": `import { WebApp } from "@potcake/web";
await new WebApp().get("/hello/<name>", (req, res, name) => res.render("hello", { name })).run();`,
  "templates/hello.html": page("@name"),
  "static/site.css": STYLE,
});
potcake(ours, "build", "--no-check");

const theirs = appFolder(
  {
    "main.mjs": `import { resolve } from "node:path";
import serveStatic from "@fastify/static";
import { Eta } from "eta";
import Fastify from "fastify";
const eta = new Eta({ views: resolve("templates"), cache: true });
await Fastify()
  .register(serveStatic, { root: resolve("static"), prefix: "/static/" })
  .get("/hello/:name", (req, reply) => reply.type("text/html").send(eta.render("hello", req.params)))
  .listen({ host: "127.0.0.1", port: Number(process.env.PORT) });`,
    "templates/hello.eta": page("<%= it.name %>"),
    "static/site.css": STYLE,
  },
  inRepository("bench/node_modules"),
);

const textOf = (url) =>
  new Promise((resolve, reject) => {
    get(url, { agent: false }, async (response) => resolve((await response.toArray()).join(""))).on("error", reject);
  });

async function firstAnswer(contestant) {
  const server = await startServer(contestant);
  try {
    const began = performance.now();
    const text = await textOf(`${server.url}/hello/A%26B`);
    const took = server.startUp + performance.now() - began;
    strictEqual(text, page("A&amp;B"));
    strictEqual(await textOf(`${server.url}/static/site.css`), STYLE);
    return took;
  } finally {
    await server.stop();
  }
}

const contestants = {
  "Potcake, built": { script: join(ours, "dist/app.mjs"), cwd: appFolder() },
  Fastify: { script: "main.mjs", cwd: theirs },
  "Fastify, bundled": { script: await bundleMain(theirs), cwd: theirs },
};
const times = await inTurn(contestants, firstAnswer, 15);
figures("start to first answer", "ms", times);
for (const peer of ["Fastify", "Fastify, bundled"]) {
  target(`time as a share of ${peer}`, times["Potcake, built"] / times[peer], { atMost: 1 });
}
