// One record, as each contestant declares it.
import { readFileSync } from "node:fs";
import { stop, transform } from "esbuild";

/** The model with real decorators, compiled as an app's are: that decides how long its constructor takes. */
export async function loadOrder() {
  const source = readFileSync(new URL("order.ts", import.meta.url), "utf8");
  const { code } = await transform(source, { loader: "ts", target: "es2023" });
  await stop();
  const linked = code.replace("@potcake/json", import.meta.resolve("@potcake/json"));
  return (await import(`data:text/javascript,${encodeURIComponent(linked)}`)).Order;
}

export const ORDER_SCHEMA = {
  type: "object",
  properties: {
    id: { type: "integer" },
    customer: { type: "string", minLength: 1, maxLength: 100 },
    email: { type: "string" },
    total: { type: "number", minimum: 0 },
    paid: { type: "boolean" },
    tags: { type: "array", items: { type: "string" } },
    createdAt: { type: "string", format: "date-time" },
    shippedAt: { type: "string", format: "date-time" },
  },
  required: ["id", "customer", "email", "total", "paid", "tags", "createdAt"],
};

const NAMES = ["Ada Lovelace", "Grace Hopper", "Edsger Dijkstra", "Barbara Liskov", "Donald Knuth"];

export function sampleOrders(count) {
  return Array.from({ length: count }, (_, index) => ({
    id: index + 1,
    customer: NAMES[index % NAMES.length],
    email: `customer${index}@example.com`,
    total: ((index * 7919 + 1999) % 50_000) / 100,
    paid: index % 3 > 0,
    tags: ["web", "gift", "express"].slice(0, 1 + (index % 3)),
    createdAt: new Date(1_647_006_865_123 + index * 86_399_123),
    ...(index % 2 === 0 && { shippedAt: new Date(1_647_106_865_456 + index * 86_399_123) }),
  }));
}
