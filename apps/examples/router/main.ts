import { ConversionError, type Converter, HttpError, Router } from "@potcake/http";

const DAY: number = 86_400_000;

/** Makes `<date:day>` a `Date`. A day that does not exist, such as 30 February, matches no route. */
const date: Converter<Date> = {
  regex: "[0-9]{4}-[0-9]{2}-[0-9]{2}",
  toValue(text) {
    const value = new Date(text);
    if (!value.toJSON()?.startsWith(text)) throw new ConversionError();
    return value;
  },
  toPath: (value) => value.toISOString().slice(0, 10),
};

const router = new Router({ converters: { date } });

router.addMiddleware((next) => async (req, res) => {
  await next(req, res);
  res.header("server-timing", `app;dur=${(performance.now() - req.startTime).toFixed(1)}`);
});

router.get("/", (_req, res) => res.redirect(router.reverse("day", new Date())));

router.get(
  "/days/<date:day>/",
  (_req, res, day) => {
    const weekday = day.toLocaleDateString("en", { weekday: "long", timeZone: "UTC" });
    res.json({ weekday, next: router.reverse("day", new Date(day.getTime() + DAY)) });
  },
  "day",
);

router.get("/days/<date:first>..<date:last>/", (_req, res, first, last) => {
  if (last < first) throw new HttpError(400, "The last day comes before the first.");
  res.json({ days: (last.getTime() - first.getTime()) / DAY + 1 });
});

const server = await router.listen({ port: Number(process.env.PORT ?? 9000) });
console.log(`Listening on ${server.url}`);
for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => server.close());
