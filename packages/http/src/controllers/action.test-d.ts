import { expectTypeOf, test } from "vitest";
import { action, type Captures, type HttpRequest, type HttpResponse } from "../index.js";

declare module "../index.js" {
  interface Converters {
    weekday: Date;
  }
}

test("an augmented converter is known away from its router", () => {
  expectTypeOf<Captures<"/<weekday:a>">>().toEqualTypeOf<[Date]>();
});

test("a method's parameters are checked against its pattern", () => {
  class Checked {
    @action.get() index() {}
    @action.post({ name: "go" }) async rebuild(_req: HttpRequest, _res: HttpResponse) {}
    @action.del("/<int:id>/<weekday:day>") remove(_req: HttpRequest, _res: HttpResponse, _id: number, _day: Date) {}
    @action.get("/<int:id>/<name>") fewer(_req: HttpRequest, _res: HttpResponse, _id: number) {}
    // @ts-expect-error: an int is a number
    @action.get("/<int:id>") wrong(_req: HttpRequest, _res: HttpResponse, _id: string) {}
    // @ts-expect-error: the default path has no capture
    @action.get() extra(_req: HttpRequest, _res: HttpResponse, _id: number) {}
    // @ts-expect-error: an unknown converter
    @action.get("/<integer:id>") unknown() {}
    // @ts-expect-error: not an instance method
    @action.get() static shared() {}
    // @ts-expect-error: not a method
    @action.get() field = 1;
  }
  expectTypeOf(new Checked().remove).parameter(2).toBeNumber();
});
