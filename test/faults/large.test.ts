import { once } from "node:events";
import { request } from "node:http";
import { json } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { setImmediate as later } from "node:timers/promises";
import { crc32 } from "node:zlib";
import { expect, test } from "vitest";
import { BOUNDARY, MULTIPART } from "../../packages/http/src/testing.fixture.js";
import { open } from "../support/http.js";
import { MIB, watchedServers } from "./server.fixture.js";

const start = watchedServers();
const BLOCKS = 16_384;
const options = { timeout: 240_000 };
/** Buffers that are done with still count until the next garbage collection. */
const MOST_GROWTH = 150 * MIB;

const block = (index: number) => Buffer.alloc(65_536, index);
function checksumOfAll(): number {
  let checksum = 0;
  for (let index = 0; index < BLOCKS; index++) checksum = crc32(block(index), checksum);
  return checksum;
}

test("a 1 GiB upload through req.parts() arrives whole, in constant memory", options, async ({ annotate }) => {
  const server = await start();
  const before = await server.vitals();
  function* body() {
    yield `--${BOUNDARY}\r\nContent-Disposition: form-data; name="f"; filename="f"\r\n\r\n`;
    for (let index = 0; index < BLOCKS; index++) yield block(index);
    yield `\r\n--${BOUNDARY}--\r\n`;
  }
  const upload = request(`${server.url}/parts`, { method: "POST", headers: MULTIPART, agent: false });
  const [[response]] = await Promise.all([once(upload, "response"), pipeline(body, upload)]);
  expect(await json(response)).toEqual({ size: 2 ** 30, checksum: checksumOfAll() });
  const growth = (await server.settled(before)).peak - before.peak;
  await annotate(`The peak of resident memory grew by ${(growth / MIB).toFixed(0)} MiB.`);
  expect(growth).toBeLessThan(MOST_GROWTH);
});

test("a 1 GiB download arrives whole, in constant memory", options, async ({ annotate }) => {
  const server = await start();
  const before = await server.vitals();
  const total = { size: 0, checksum: 0 };
  for await (const chunk of await open(server, `/blocks/${BLOCKS}`)) {
    total.size += chunk.length;
    total.checksum = await later(crc32(chunk, total.checksum));
  }
  expect(total).toEqual({ size: 2 ** 30, checksum: checksumOfAll() });
  const growth = (await server.settled(before)).peak - before.peak;
  await annotate(`The peak of resident memory grew by ${(growth / MIB).toFixed(0)} MiB.`);
  expect(growth).toBeLessThan(MOST_GROWTH);
});
