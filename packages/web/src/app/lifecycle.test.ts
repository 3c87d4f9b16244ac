import { expect, test } from "vitest";
import { WebApp } from "../index.js";

const LOCAL = { host: "127.0.0.1", port: 0 };

function tracedApp() {
  const trace: string[] = [];
  const app = new WebApp({ logging: [] });
  for (const name of ["a", "b"])
    app.onStart(async () => trace.push(`start ${name}`)).onStop(async () => trace.push(`stop ${name}`));
  return { app, trace };
}

test("an app starts once for all its servers and fetches, and stops after its last server", async () => {
  const { app, trace } = tracedApp();
  const [first, second] = await Promise.all([app.listen(LOCAL), app.listen(LOCAL), app.fetch("/")]);
  await first.close();
  expect([...trace, (await fetch(second.url)).status]).toEqual(["start a", "start b", 404]);
  await Promise.all([second.close(), second.close(), app.close()]);
  expect(trace).toEqual(["start a", "start b", "stop b", "stop a"]);
});

test("onStop waits for the request in flight", async () => {
  const { app, trace } = tracedApp();
  let closing: Promise<void> | undefined;
  app.get("/", async (_req, res) => {
    closing = app.close();
    await new Promise((resolve) => setTimeout(resolve, 50));
    res.text(trace.join());
  });
  expect(await (await fetch((await app.listen(LOCAL)).url)).text()).toBe("start a,start b");
  await closing;
  expect(trace).toHaveLength(4);
});

test("a closed app can start again", async () => {
  const { app, trace } = tracedApp();
  app.get("/", async (req, res) => res.json(await req.app.store.increment("visits")));
  for (let round = 0; round < 2; round++) {
    const server = await app.listen(LOCAL);
    expect((await fetch(server.url)).status).toBe(200);
    await server.close();
  }
  expect(trace).toHaveLength(8);
});

test("a failing onStart stops start-up, and nothing listens", async () => {
  const { app, trace } = tracedApp();
  app.onStart(() => Promise.reject(new Error("no database")));
  await expect(app.listen(LOCAL)).rejects.toThrow("no database");
  await expect(app.fetch("/")).rejects.toThrow("no database");
  expect(trace).toEqual(["start a", "start b"]);
});

test("a failing onStop keeps no other from running, and is reported", async () => {
  const { app, trace } = tracedApp();
  await app.onStop(() => Promise.reject(new Error("stuck"))).fetch("/");
  await expect(app.close()).rejects.toThrow("stuck");
  expect(trace.slice(2)).toEqual(["stop b", "stop a"]);
});

test("a port in use is said plainly, and what started is stopped", async () => {
  const taken = await new WebApp().listen(LOCAL);
  const { app, trace } = tracedApp();
  await expect(app.listen({ ...LOCAL, port: taken.port })).rejects.toThrow(new RegExp(`${taken.port}.* in use`));
  await taken.close();
  expect(trace).toHaveLength(4);
});

test("listen and fetch leave the process's signals alone", async () => {
  const counts = () => [process.listenerCount("SIGINT"), process.listenerCount("SIGTERM")];
  const before = counts();
  const server = await new WebApp().listen(LOCAL);
  expect(counts()).toEqual(before);
  await server.close();
});
