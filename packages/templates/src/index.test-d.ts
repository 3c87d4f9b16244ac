import { expectTypeOf, test } from "vitest";
import { compile, html, type RawHtml, raw, Templates } from "./index.js";

test("compile takes the data's type", () => {
  const greet = compile<{ name: string }>("@name");
  expectTypeOf(greet({ name: "Ash" })).toEqualTypeOf<string>();
  // @ts-expect-error a number is not a name
  greet({ name: 1 });
  // @ts-expect-error data is an object
  new Templates({ directories: [] }).render("index", "text");
});

test("only raw and html make RawHtml", () => {
  expectTypeOf(html`<p>${raw("<b>")}</p>`).toEqualTypeOf<RawHtml>();
  expectTypeOf<string>().not.toExtend<RawHtml>();
});
