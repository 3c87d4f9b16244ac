// The request path beside its peers: rate, p99 latency, memory under load and start-up.
import { p99, race, startServer, withServers } from "../lib/load.mjs";
import { inTurn } from "../lib/measure.mjs";
import { nginx } from "../lib/nginx.mjs";
import { figures, target } from "../lib/report.mjs";

const script = (name) => new URL(`../servers/requests/${name}.mjs`, import.meta.url);
const scripts = {
  "node:http": script("node"),
  Router: script("router"),
  WebApp: script("web-app"),
  Fastify: script("fastify"),
  Hono: script("hono"),
  Express: script("express"),
};
const mark = nginx(`default_type application/json; return 200 '{"hello":"world"}';`);

async function measure(work, servers, request) {
  const result = await race(servers, request);
  figures(work, "requests a second", result.rate);
  figures(
    work,
    "share of node:http",
    Object.fromEntries(Object.keys(servers).map((name) => [name, result.ratio(name, "node:http")])),
  );
  return result;
}

await withServers({ ...scripts, ...(mark && { nginx: mark }) }, async (servers) => {
  const { nginx: _mark, ...frameworks } = servers;

  const small = await measure("small JSON", servers, { path: "/" });
  target("Router, small JSON, against node:http", small.ratio("Router", "node:http"), { atLeast: 0.95 });
  target("WebApp, small JSON, against the faster of Fastify and Hono", small.ratio("WebApp", "Fastify", "Hono"), {
    atLeast: 1,
  });

  figures("small JSON", "p99 ms", await inTurn(servers, (server) => p99(server, { path: "/" }), 3));

  const captures = await measure("two captures", frameworks, { path: "/hello/Potcake/2" });
  target("Router, two captures, against the faster of Fastify and Hono", captures.ratio("Router", "Fastify", "Hono"), {
    atLeast: 1.05,
  });

  const body = JSON.stringify({ title: "Potcake", tags: ["a", "b"], views: 2 });
  const echo = await measure("JSON echo", frameworks, {
    path: "/echo",
    method: "POST",
    headers: { "content-type": "application/json" },
    body,
  });

  figures("memory under load", "MiB", echo.memory);
  for (const name of ["Router", "WebApp"]) {
    target(`${name}, memory under load, against Fastify`, echo.memory[name] / echo.memory.Fastify, { atMost: 1 });
  }
});

async function startUp(contestant) {
  const server = await startServer(contestant);
  await server.stop();
  return server.startUp;
}
figures("start-up, unbundled", "ms", await inTurn(scripts, startUp, 7));
