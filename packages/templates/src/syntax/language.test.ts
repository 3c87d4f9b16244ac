import { describe, expect, test } from "vitest";
import { compile } from "../index.js";
import { render } from "../testing.fixture.js";

const data = {
  name: "Ash",
  n: 3,
  on: true,
  off: false,
  none: null,
  xs: ["a", "b"],
  empty: [],
  user: { name: "Kim", tags: ["x"], greet: (to: string) => `hi ${to}` },
  label: (text: string) => text.length,
  format: "F",
  endpoint: "E",
  block: { title: "T" },
  größe: 4,
};

const rows = (title: string, cases: [string, string][]) =>
  describe(title, () => test.each(cases)("%j", (text, expected) => expect(render(text, data)).toBe(expected)));

rows("values", [
  ["Hello, @name.", "Hello, Ash."],
  ["@user.name's @user.tags[0]!", "Kim's x!"],
  ['@user.greet("you").length?', "6?"],
  ["@none|@none?.a.b|@user?.tags?.[0]|@(undefined)", "||x|"],
  ["@(n + 1) @{n + 2} ${n + 3}", "4 5 6"],
  ["row@(n) @name@n @name${n}", "row3 Ash3 Ash3"],
  ["@off @(0) @(1n)", "false 0 1"],
  ["@format @endpoint @block.title @größe", "F E T 4"],
  ["@Math.max(n, 9) @JSON.stringify(n)", "9 3"],
  ["@xs.map((name) => name + n).join('')", "a3b3"],
  ["@xs.map(function (x, i) { const y = x + i; for (const z of xs) return y + z; }).join()", "a0a,b1a"],
  ["@Object.keys({ name, [name]: 1, n: 2 })", "name,Ash,n"],
  ["@(`${name}}`)", "Ash}"],
  ['@(label("it\'s )"))', "6"],
  ['@{"}"} ${/}/.test("}")} @{n /* } */} @(n // )\n)', "} true 3 3"],
  ["@(n / 3) / @(n / 1)", "1 / 3"],
]);

rows("escapes and comments", [
  ["@@name @@@name \\${n} $n @${name}", "@name @Ash ${n} $n @Ash"],
  ["a@* one\ntwo @name *@b", "ab"],
  ["a\n  @* note *@\nb", "a\nb"],
  ["@verbatim\n@name ${n} @@ @if x\n@end\n@name", "@name ${n} @@ @if x\nAsh"],
  ["<code>@verbatim @name me@end.org@end</code>", "<code>@name me@end.org</code>"],
]);

rows("conditions", [
  ["aaa\n@if true\nbbb\n@end\nccc", "aaa\nbbb\nccc"],
  ["aaa\n  @if off  \nbbb\n\t@end\nccc", "aaa\nccc"],
  ["@if n > 5\nbig\n@else if n > 2\nsome\n@else\nfew\n@end\n", "some\n"],
  ['<p class="@if (on) active@end">', '<p class="active">'],
  ['<p class="btn@if (on) active@end">', '<p class="btn active">'],
  ["@if (off) a@else if (none) b@else c@end.", "c."],
  ["@n item@if (n !== 1)s@end", "3 items"],
  ["@if (off || on) && n\nyes\n@end", "yes\n"],
  ["@if (n + 1) % 2\nodd\n@else\neven\n@end", "even\n"],
  ["@if (on) <b>x</b>\n@end", "<b>x</b>\n"],
  ["@if on // why\nyes\n@end @* on *@\n", "yes\n"],
  ["@if xs.some(\n  (x) => x === 'b'\n)\nyes\n@end", "yes\n"],
  ["<input @if (on) checked@end id=a>", "<input checked id=a>"],
  ["<a @if (on) href=@name@end>", '<a href="Ash">'],
  ["<a href=@name@if (on) target=_blank@end>", '<a href="Ash" target=_blank>'],
]);

rows("loops", [
  ["@for x in xs\n<li>@x\n@end\n", "<li>a\n<li>b\n"],
  ["@for (i, x in xs) @i@x@end", "0a1b"],
  ["@for (k, v in new Map([['a', 1]])) @k=@v@end @for (v in new Map([['a', 1]])) @v@end", "a=1 1"],
  ["@for (k, v in { a: 1, b: 2 }) @k=@v;@end", "a=1;b=2;"],
  ["@for (i, x in new Set(xs)) @i@x@end @for (x in xs.values()) @x@end", "0a1b ab"],
  ["@for i in 0..n\n@i\n@end", "0\n1\n2\n"],
  ["@for (i in 1..3) @i@end @for (k, i in n .. n + 2) @k@i@end @for (i in xs.length..n) @i@end", "12 0314 2"],
  ["@for (x in [...xs, 'c']) @x@end", "abc"],
  ["@for x in empty\n@x\n@else\nnothing\n@end", "nothing\n"],
  ["@for (x in none) a@else b@end@for (i in 3..1) a@else c@end@for (x in xs) @x@else d@end", "bcab"],
  ["@for (name in xs) @for (name in [name + 1]) @name@end@end @name", "a1b1 Ash"],
]);

rows("local names", [
  ["@let total = n * 2\n@total", "6"],
  ["@let name = name.toUpperCase();\n@name", "ASH"],
  ["@let point = {\n  x: 1,\n}\n@point.x", "1"],
  ["@let text = `a\n${n}\n`\n@text", "a\n3\n"],
  ["@if on\n@let name = 'in'\n@name\n@end\n@name", "in\nAsh"],
]);

test("a function's own names hide the template's", () => {
  expect(render("@xs.map(({ a = n }, ...name) => a + name.length).join()", data)).toBe("5,5");
});

test("a generator is walked once", () => {
  function* letters() {
    yield* "ab";
  }
  expect(render("@for (i, x in xs) @i@x@end", { xs: letters() })).toBe("0a1b");
});

test("@params and @import type print nothing, whatever the types hold", () => {
  const text = `@* about *@
@import type {
  A,
} from "./a.js";

@params {
  /** Has a } in it. */
  title: string // and, here
  rows?: Map<string, { a: "}" }>[];
  kind:
    | "a"
    | "b"
  readonly "pick": (a: A, b: A) => string, show(): void
}
@title@rows@kind@pick()@show()`;
  expect(render(text, { title: "t", kind: "k", pick: () => "p", show: () => "s" })).toBe("tkps");
});

test("data cannot replace a helper, unless @params asks for that name", () => {
  const helpers = { shout: (text: string) => `${text}!` };
  expect(render("@shout('a')", { shout: () => "data" }, { helpers })).toBe("a!");
  expect(render("@params { shout: string }\n@shout", { shout: "data" }, { helpers })).toBe("data");
});

test("data may be a class's instance, and names of Object.prototype are not inherited", () => {
  class Page {
    get title() {
      return "T";
    }
  }
  expect(render("@title@(toString ?? '')@if (constructor) no@end", new Page())).toBe("T");
  expect(compile("plain")()).toBe("plain");
});

test("escape: false follows no HTML and escapes nothing", () => {
  expect(render("<!-- @a --><@a>", { a: "<&>" }, { escape: false })).toBe("<!-- <&> --><<&>>");
});

test("line ends and a byte-order mark make no difference", () => {
  const text = "a\n@if on\n@name\n@end\nb\n";
  for (const end of ["\r\n", "\r"]) expect(render(`\ufeff${text.replaceAll("\n", end)}`, data)).toBe("a\nAsh\nb\n");
});
