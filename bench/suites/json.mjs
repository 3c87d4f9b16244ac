// Decoding and encoding 100 decorated models with dates, and how both grow from 1 MB to 10 MB.
import assert from "node:assert/strict";
import { decode, encode, json, rawDecode } from "@potcake/json";
import fastJson from "fast-json-stringify";
import { z } from "zod";
import { callsPerSecond, inTurn } from "../lib/measure.mjs";
import { figures, target } from "../lib/report.mjs";
import { loadOrder, ORDER_SCHEMA, sampleOrders } from "../servers/typed-post/orders.mjs";

const ROUNDS = { rounds: 61, milliseconds: 25 };
const Order = await loadOrder();
const Orders = json.array(Order);
/** The same fields with no class, which shows what the compiled decorators' constructor costs. */
const PlainOrders = json.array(
  json.object({
    id: json.int(),
    customer: json.string({ min: 1, max: 100 }),
    email: json.string(),
    total: json.number({ min: 0 }),
    paid: json.boolean(),
    tags: json.array(json.string()),
    createdAt: json.date(),
    shippedAt: json.date({ optional: true }),
  }),
);
const text = JSON.stringify(sampleOrders(100));

const zodOrders = (date) =>
  z.array(
    z.object({
      id: z.int(),
      customer: z.string().min(1).max(100),
      email: z.string(),
      total: z.number().min(0),
      paid: z.boolean(),
      tags: z.array(z.string()),
      createdAt: date,
      shippedAt: date.optional(),
    }),
  );
// The first checks a date's spelling, as `decode` does. The second is quicker, and takes whatever `new Date` takes.
const ZOD = {
  "zod (z.iso.datetime)": zodOrders(z.iso.datetime().transform((iso) => new Date(iso))),
  "zod (z.coerce.date)": zodOrders(z.coerce.date()),
};
const decoders = { decode: () => decode(Orders, text), "decode with json.object": () => decode(PlainOrders, text) };
for (const [name, schema] of Object.entries(ZOD)) decoders[name] = () => schema.parse(JSON.parse(text));
for (const read of Object.values(decoders)) assert.equal(JSON.stringify(read()), text);
const reading = await callsPerSecond(
  {
    ...decoders,
    "JSON.parse alone": () => JSON.parse(text),
    "the 100 constructors alone": () => Array.from({ length: 100 }, () => new Order()),
  },
  ROUNDS,
);
figures("Decoding 100 models", "calls a second", reading);
for (const name of Object.keys(ZOD)) {
  target(`decode against JSON.parse with ${name}`, reading.decode / reading[name], { atLeast: 2 });
}

const orders = decode(Orders, text);
const plain = sampleOrders(100);
const stringify = fastJson({ type: "array", items: ORDER_SCHEMA });
const encoders = {
  encode: () => encode(orders),
  "encode with a type": () => encode(orders, { type: Orders }),
  "fast-json-stringify": () => stringify(plain),
  "JSON.stringify": () => JSON.stringify(plain),
};
for (const write of Object.values(encoders)) assert.equal(write(), text);
// Measuring a string's bytes joins its pieces, as sending it would.
const sent = Object.entries(encoders).map(([name, write]) => [name, () => Buffer.byteLength(write())]);
const writing = await callsPerSecond(Object.fromEntries(sent), ROUNDS);
figures("Encoding 100 models", "calls a second", writing);
for (const name of ["encode", "encode with a type"]) {
  target(`${name} against fast-json-stringify`, writing[name] / writing["fast-json-stringify"], { atLeast: 1 });
}

/** The time that a call takes, or the memory that its result holds. */
function measure(work, key) {
  globalThis.gc();
  const [before, start] = [process.memoryUsage().heapUsed, performance.now()];
  const result = work();
  const time = performance.now() - start;
  if (key === "time") return time;
  globalThis.gc();
  return result && (process.memoryUsage().heapUsed - before) / 2 ** 20;
}

const documents = [1, 10].map((megabytes) => JSON.stringify(sampleOrders(Math.round((megabytes * 1e8) / text.length))));
const GROWING = {
  decode: (source) => () => decode(Orders, source),
  rawDecode: (source) => () => rawDecode(source),
  encode(source) {
    const value = decode(Orders, source);
    return () => {
      const result = encode(value);
      return Buffer.byteLength(result) > 0 && result;
    };
  },
  "JSON.parse, for comparison": (source) => () => JSON.parse(source),
};
for (const [name, prepare] of Object.entries(GROWING)) {
  const [small, large] = documents.map(prepare);
  for (const [key, unit] of Object.entries({ time: "ms", memory: "MiB" })) {
    const result = await inTurn(
      { "1 MB": small, "10 MB": large },
      (work) => measure(work, key),
      key === "time" ? 15 : 3,
    );
    figures(`${name}, ${key}`, unit, result);
    // In step is 10 times, and quadratic 100. The margin is for the collector, which 1 MB hardly wakes.
    if (!name.startsWith("JSON"))
      target(`${name}, ${key} at 10 MB over 1 MB`, result["10 MB"] / result["1 MB"], { atMost: 15 });
  }
}
