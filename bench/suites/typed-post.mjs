// A POST whose JSON body is validated and sent back through a schema. WebApp has all its default middleware.
import assert from "node:assert/strict";
import { ask, race, withServers } from "../lib/load.mjs";
import { figures, target } from "../lib/report.mjs";
import { sampleOrders } from "../servers/typed-post/orders.mjs";

const script = (name) => new URL(`../servers/typed-post/${name}.mjs`, import.meta.url);
const [order] = sampleOrders(1);
const request = {
  path: "/orders",
  method: "POST",
  headers: { "content-type": "application/json" },
  body: JSON.stringify(order),
};

await withServers({ WebApp: script("potcake"), Fastify: script("fastify") }, async (servers) => {
  for (const [name, server] of Object.entries(servers)) {
    const { status } = await ask(server, { ...request, body: JSON.stringify({ ...order, createdAt: "soon" }) });
    assert.ok(status === 400 || status === 422, `${name} answered ${status} to a bad date`);
  }
  const result = await race(servers, request, { rounds: 21 });
  figures("Validated POST", "requests a second", result.rate);
  target("WebApp against Fastify with schemas", result.ratio("WebApp", "Fastify"), { atLeast: 1.15 });
});
