import { rejects, deepStrictEqual as same } from "node:assert";
import { once } from "node:events";
import { Agent } from "node:http";
import { gunzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { WebSocket } from "ws";
import { multipart, post } from "../../packages/http/src/testing.fixture.js";
import { open, type Sent, send } from "../support/http.js";
import { MIB, type Vitals, type Watched, watchedServers } from "./server.fixture.js";

const start = watchedServers();
const SECONDS = Number(process.env.POTCAKE_LOAD_SECONDS ?? 5);
const [CLIENTS, ROUNDS] = [16, 5];

/** Each visit checks its answer. Its number is in the answer, so that one meant for another client would show. */
function visitsTo(server: Watched, agent: Agent): ((id: number) => Promise<unknown>)[] {
  const ask = (path: string, sent?: Sent) => send(server, path, { ...sent, agent });
  const statusOf = async (path: string, sent?: Sent) => (await ask(path, sent)).status;
  return [
    async (id) => same((await ask(`/hello/caf%C3%A9/${id}/`)).json(), { name: "café", id }),
    async (id) => same((await ask("/notes", post("application/json", `{"text":"${id}"}`))).json(), { text: `${id}` }),
    async (id) =>
      same(
        String(gunzipSync((await ask(`/long/${id}`, { headers: { "accept-encoding": "gzip" } })).bytes)),
        `${id},`.repeat(2000),
      ),
    async (id) => {
      const sent = multipart(['name="a"', `${id}`], ['name="f"; filename="f"', Buffer.alloc(id % 50_000)]);
      same((await ask("/form", sent)).json(), [`${id}`, id % 50_000]);
    },
    async (id) => {
      const cookie = (await ask(`/session/${id}`)).headers["set-cookie"]![0]!.split(";")[0]!;
      same((await ask("/session/0", { headers: { cookie } })).json(), id);
    },
    async () => same((await ask("/blocks/2")).bytes.length, 131_072),
    async (id) => same((await ask(`/refuses/${id}`)).json().detail, `Refused ${id}`),
    async () => same(await statusOf("/throws"), 500),
    async () => same(await statusOf("/rejects"), 500),
    async (id) => same(await statusOf(`/missing/${id}`), 404),
    async () => same(await statusOf("/notes", post("application/json", "{")), 400),
    async () => rejects(ask("/breaks")),
    async () => (await open(server, "/file")).destroy(),
    async () => (await open(server, "/events")).destroy(),
    async (id) => {
      const socket = new WebSocket(`${server.url.replace("http", "ws")}/socket`);
      await once(socket, "open");
      socket.send(`${id}`);
      same(String((await once(socket, "message"))[0]), `${id}`);
      socket[id % 2 ? "close" : "terminate"]();
    },
  ];
}

test("mixed load with failing handlers gets no wrong answer, and memory stays flat", {
  timeout: 180_000 + SECONDS * 1500,
}, async ({ annotate }) => {
  const server = await start();
  const before = await server.vitals();
  let count = 0;

  /** At least `least` visits, so that a slow machine proves as much as a quick one. */
  async function round(seconds: number, least: number): Promise<Vitals> {
    const agent = new Agent({ keepAlive: true });
    onTestFinished(() => agent.destroy());
    const visits = visitsTo(server, agent);
    const [end, last] = [Date.now() + seconds * 1000, count + least];
    const client = async () => {
      while (Date.now() < end || count < last) await visits[++count % visits.length]!(count);
    };
    await Promise.all(Array.from({ length: CLIENTS }, client));
    agent.destroy();
    return server.settled(before);
  }

  const samples = [await round(SECONDS / 10, 1500)];
  while (samples.length <= ROUNDS) samples.push(await round(SECONDS / ROUNDS, 300));
  const series = (key: keyof Vitals) => samples.map((each) => (each[key] / MIB).toFixed(1)).join(", ");
  await annotate(
    `${count} visits. MiB after each round: heap and buffers ${series("memory")}; resident ${series("rss")}.`,
  );
  expect(samples.at(-1)!.memory - samples[1]!.memory).toBeLessThan(2 * MIB);
});
