import { expectTypeOf, test } from "vitest";
import { getEnvVar, type Middleware, Router, route, WebApp, WebAppSettings, type WebRequest } from "../index.js";

test("captures are typed from the pattern, with the app's converters", () => {
  const day = {
    regex: "[0-9-]+",
    toValue: (text: string) => new Date(text),
    toPath: (value: Date) => value.toISOString(),
  };
  new WebApp({}, { converters: { day } }).addRoute("/<name>/<int:age>/<day:on>/", (req, _res, ...captures) => {
    expectTypeOf(captures).toEqualTypeOf<[string, number, Date]>();
    expectTypeOf(req).toExtend<WebRequest>();
  });
  route("/<int:id>", (_req, _res, id) => expectTypeOf(id).toEqualTypeOf<number>());
  new Router().get("/<uuid:id>", (req, _res, id) => req.log.info(id.toUpperCase()));
  // @ts-expect-error: an int is a number
  new WebApp().get("/<int:id>", (_req, _res, _id: string) => {});
  // @ts-expect-error: this app has no such converter
  new WebApp().get("/<day:on>", () => {});
  // @ts-expect-error: there is no such option
  new WebApp().get("/", () => {}, { crsf: false });
});

test("settings are typed from their class", () => {
  class Settings extends WebAppSettings {
    greeting = getEnvVar("GREETING", "Hello");
    pageSize = getEnvVar("PAGE_SIZE", 10);
    override server = { port: 80, workers: "auto" };
    override session = { storage: "store" };
    override logging = { production: [{ level: "info" }] };
  }
  const app = new WebApp(new Settings());
  expectTypeOf(app.getSetting("greeting")).toEqualTypeOf<string>();
  expectTypeOf(app.getSetting("pageSize")).toEqualTypeOf<number>();
  expectTypeOf(app.getSetting("allowedHosts")).toEqualTypeOf<readonly string[]>();
  expectTypeOf(app).toExtend<WebApp>();
  // @ts-expect-error: there is no such setting
  app.getSetting("greting");
  // @ts-expect-error: there is no such setting
  new WebApp({ alowedHosts: [] });
  // @ts-expect-error: a port is a number
  new WebApp({ server: { port: "80" } });
});

test("getEnvVar gives the fallback's type", () => {
  expectTypeOf(getEnvVar("A")).toEqualTypeOf<string>();
  expectTypeOf(getEnvVar("A", true)).toEqualTypeOf<boolean>();
  expectTypeOf(getEnvVar("A", [])).toEqualTypeOf<string[]>();
  expectTypeOf(getEnvVar("A", { type: "number" })).toEqualTypeOf<number>();
});

test("middleware gets the app's request, and fits a preset", () => {
  const logged: Middleware = (next) => (req, res) => {
    req.log.info(req.path);
    return next(req, res);
  };
  const app = new WebApp({ middleware: [(each) => each.addMiddleware(logged), ...new WebAppSettings().middleware] });
  expectTypeOf(app.get("/", () => {}, { middleware: [logged] })).toEqualTypeOf<typeof app>();
});
