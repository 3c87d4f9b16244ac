// An app for the tests of workers and stopping, set up through WEB_CONCURRENCY, REDIS_URL and FAULT.
import { setTimeout } from "node:timers/promises";
import { getEnvVar, ImproperlyConfigured, rateLimit, type ServerEvent, WebApp } from "@potcake/web";

const app = new WebApp({
  store: getEnvVar("REDIS_URL", "") || undefined,
  secretKey: "k".repeat(32),
  session: { storage: "store" },
  healthCheck: { path: "/health" },
  logAccessInDevelopment: false,
  // Whatever stopping does not close by itself then holds the test up for good.
  server: { limits: { shutdownTimeout: 600_000 } },
});

let handled = 0;
const limit = rateLimit({ limit: 3, windowSeconds: 600 });

app
  .get("/pid", (_req, res) => res.text(`${process.pid}`))
  .get("/count", async (_req, res) => res.text(`${await app.store.increment("count")}`))
  .get("/limited", (_req, res) => res.text("in"), { middleware: [limit] })
  .get("/login", (req) => req.session.set("user", "Ann"))
  .get("/user", (req, res) => res.text(req.session.get("user") ?? "nobody"))
  .get("/publish/<text>", (_req, _res, data) => app.store.publish("news", { data }))
  .get("/events", (req, res) => res.sse(app.store.subscribe<ServerEvent>("news", req.signal)))
  .post("/work", async (req, res) => {
    handled++;
    await app.store.increment("work");
    await setTimeout(5);
    res.text(await req.text());
  })
  .post("/upload", async (req, res) => {
    console.log("upload began");
    res.text(`${await req.text()} ${await app.store.increment("uploads")}`);
  })
  .websocket("/socket", async (req, socket) => {
    for await (const { data } of app.store.subscribe<{ data: string }>("news", req.signal)) socket.send(data);
    await app.store.increment("goodbyes");
    console.log("socket ended");
  });

app.onStart(() => {
  if (getEnvVar("FAULT", false)) throw new ImproperlyConfigured("The widget is missing.");
  console.log("onStart");
});
app.onStop(async () => {
  await app.store.increment("stops");
  console.log(`onStop handled=${handled}`);
});

await app.run();
