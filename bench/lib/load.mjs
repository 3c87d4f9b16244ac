// Loads servers in turn with wrk. BENCH_ROUNDS, BENCH_ROUND_MS and BENCH_WARM_MS change how long that takes.
import { once } from "node:events";
import { request as httpRequest } from "node:http";
import { buffer, text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { median } from "./measure.mjs";
import { isInstalled, spawnOn } from "./servers.mjs";

export { startServer, withServers } from "./servers.mjs";

const SCRIPT = fileURLToPath(new URL("wrk.lua", import.meta.url));
const CONNECTIONS = 64;

const setting = (name, fallback) => Number(process.env[name] ?? fallback);

if (!isInstalled("wrk")) {
  console.error("This suite needs the load generator wrk: `apt install wrk` or `brew install wrk`.");
  process.exit(1);
}

/** One answer, with its body as it was sent. `fetch` would add headers that wrk does not, and decompress. */
export async function ask(server, { path = "/", method = "GET", headers, body } = {}) {
  const [response] = await once(
    httpRequest(server.url + path, { method, headers, agent: false }).end(body),
    "response",
  );
  return { status: response.statusCode, headers: response.headers, body: await buffer(response) };
}

async function checkAnswers(servers, request, normalise) {
  let first;
  for (const [name, server] of Object.entries(servers)) {
    const { status, body } = await ask(server, request);
    const answer = `${status} ${normalise(body)}`;
    if (status !== (request.status ?? 200)) throw new Error(`${name} answered ${answer.slice(0, 300)}`);
    first ??= { name, answer };
    if (answer === first.answer) continue;
    throw new Error(`${first.name} and ${name} disagree:\n${first.answer.slice(0, 500)}\n${answer.slice(0, 500)}`);
  }
}

/** Loads one server for a while, and gives its requests a second and its p99 latency in milliseconds. */
export async function burst(server, { path = "/", method = "GET", headers = {}, body, status = 200 }, milliseconds) {
  const fields = Object.entries(headers).flatMap(([name, value]) => ["-H", `${name}: ${value}`]);
  const options = ["-t1", `-c${CONNECTIONS}`, `-d${Math.ceil(milliseconds / 1000)}s`, "--timeout=120s", "-s", SCRIPT, ...fields];
  const line = ["wrk", ...options, server.url + path, "--", method, ...(body === undefined ? [] : [body])];
  const wrk = spawnOn("client", line, { stdio: ["ignore", "pipe", "inherit"] });
  // wrk counts in whole seconds. Interrupted, it stops at its next tenth of a second and still reports.
  const timer = setTimeout(() => wrk.kill("SIGINT"), Math.max(milliseconds - 50, 150));
  const output = await text(wrk.stdout);
  clearTimeout(timer);

  const totals = /^\{.*\}$/m.exec(output)?.[0];
  if (totals === undefined) throw new Error(`wrk gave no totals:\n${output}`);
  const { requests, microseconds, p99, broken, refused } = JSON.parse(totals);
  if (broken > 0 || (refused > 0 && status < 400)) throw new Error(`Requests to ${server.url} failed:\n${output}`);
  return { rate: (requests * 1e6) / microseconds, p99: p99 / 1000 };
}

/**
 * Checks that the servers give the same answer to `request`, warms them up, and loads them in turn. Gives the
 * medians by name: `rate` (requests a second), `p99` (ms) and `memory` (MiB).
 */
export async function race(servers, request, options = {}) {
  // Each round makes its connections anew, which would dominate a shorter one.
  const { rounds = 11, milliseconds = 1000, warmUp = 3000, normalise = (body) => body.toString("latin1") } = options;
  const names = Object.keys(servers);
  await checkAnswers(servers, request, normalise);
  for (const name of names) {
    await burst(servers[name], request, setting("BENCH_WARM_MS", warmUp));
    await ask(servers[name], request);
  }

  const samples = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = 0; round < setting("BENCH_ROUNDS", rounds); round++) {
    for (let turn = 0; turn < names.length; turn++) {
      const name = names[(round + turn) % names.length];
      const sample = await burst(servers[name], request, setting("BENCH_ROUND_MS", milliseconds));
      // A slow server still has requests to answer, on the core that the next one needs.
      await ask(servers[name], request);
      samples[name].push({ ...sample, memory: servers[name].memory() });
    }
  }

  const medians = (key) =>
    Object.fromEntries(names.map((name) => [name, median(samples[name].map((one) => one[key]))]));
  // The machine's speed drifts, so rates are compared within each round.
  const against = (name, rival) => median(samples[name].map(({ rate }, round) => rate / samples[rival][round].rate));
  return {
    rate: medians("rate"),
    p99: medians("p99"),
    memory: medians("memory"),
    /** One server's rate over that of the fastest of its rivals. */
    ratio: (name, ...rivals) => Math.min(...rivals.map((rival) => against(name, rival))),
  };
}
