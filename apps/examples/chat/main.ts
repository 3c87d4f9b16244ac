import { getEnvVar, HttpError, rateLimit, reverse, type ServerEvent, WebApp } from "@potcake/web";

const ROOMS = ["kitchen", "garden", "porch"];

const app = new WebApp({
  baseDirectory: new URL(".", import.meta.url),
  server: { workers: getEnvVar("WEB_CONCURRENCY", 2) },
  // Without a URL the workers share the primary's memory.
  store: getEnvVar("REDIS_URL", "") || undefined,
  session: {},
});

function checkRoom(room: string): void {
  if (!ROOMS.includes(room)) throw new HttpError(404, "There is no such room.");
}

function announce(event: "visitors" | "activity", data: string): Promise<void> {
  return app.store.publish("feed", { event, data } satisfies ServerEvent);
}

app.get(
  "/",
  async (req, res) => {
    if (!req.session.get("isCounted")) {
      req.session.set("isCounted", true);
      await announce("visitors", String(await app.store.increment("visitors")));
    }
    res.render("lobby", {
      rooms: ROOMS,
      name: req.session.get<string>("name") ?? "",
      notices: req.session.flash("notice"),
      visitors: (await app.store.get<number>("visitors")) ?? 0,
    });
  },
  "lobby",
);

app.get("/feed/", (req, res) => res.sse(app.store.subscribe<ServerEvent>("feed", req.signal)), "feed");

app.post(
  "/join/",
  async (req, res) => {
    const form = await req.form();
    const name = String(form.get("name") ?? "").trim();
    const room = String(form.get("room"));
    checkRoom(room);
    if (name === "" || name.length > 30) {
      req.session.flash("notice", "Choose a name of 1 to 30 characters.");
      return res.redirect(reverse("lobby"));
    }
    req.session.set("name", name);
    return res.redirect(reverse("room", room));
  },
  { name: "join", middleware: [rateLimit({ limit: 30, windowSeconds: 60 })] },
);

app.get(
  "/rooms/<slug:room>/",
  (req, res, room) => {
    checkRoom(room);
    if (req.session.get("name")) return res.render("room", { room });
    req.session.flash("notice", "Choose a name first.");
    return res.redirect(reverse("lobby"));
  },
  "room",
);

app.websocket(
  "/rooms/<slug:room>/socket/",
  async (req, socket, room) => {
    checkRoom(room);
    const name = req.session.get<string>("name");
    if (!name) throw new HttpError(403, "Choose a name first.");

    const channel = `room:${room}`;
    const messages = app.store.subscribe(channel, req.signal);
    socket.on("message", (text) => app.store.publish(channel, { name, text: String(text) }));
    await announce("activity", `${name} came into the ${room}.`);
    socket.send(JSON.stringify({ worker: process.pid }));
    for await (const message of messages) socket.send(JSON.stringify(message));
    await announce("activity", `${name} left the ${room}.`);
  },
  { name: "socket", maxMessageBytes: 4096 },
);

await app.run();
