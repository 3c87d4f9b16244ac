import fc from "fast-check";
import { expect, test } from "vitest";
import { compile, TemplateError } from "../index.js";
import { folder } from "../testing.fixture.js";

const PIECES = [
  ..."@@@@\n\n\n  (){}[]'\"`\\/*<>=.,;:?$-&#a1é\r\0\u2028\ud800",
  ...[
    "@if ",
    "@if (a)",
    "@if a\n",
    "@else",
    "@else if ",
    "@end",
    "\n@end\n",
    "@for x in ",
    "@for (k, x in xs)",
    "0..",
    "@let y = ",
  ],
  ...[
    "@block b",
    "@extends 'base'\n",
    "@include 'part'",
    "@include 'part' { a }",
    "@css 'a'",
    "@js ",
    "@params {",
    "a?: b",
  ],
  ...[
    "@import type A from 'a'",
    "@verbatim",
    "@*",
    "*@",
    "${",
    "@(",
    "@a",
    "@(a)",
    "@xs",
    "=>",
    "function",
    "arguments",
    "eval",
    "new ",
  ],
  ...[
    "<script>",
    "</script>",
    "<style>",
    "</style>",
    "<!--",
    "-->",
    "<a ",
    "href=",
    "onclick=",
    "checked=",
    "<pre>",
    "url(",
  ],
];

test("any text compiles and renders, or gives a TemplateError that points into it", () => {
  const directories = [folder({ "base.html": "<p>@block b@end</p>", "part.html": "@a" })];
  let rendered = 0;
  const texts = fc.array(fc.constantFrom(...PIECES), { maxLength: 14, size: "max" }).map((pieces) => pieces.join(""));
  fc.assert(
    fc.property(texts, (text) => {
      try {
        compile(text, { directories })({ a: "<x>", xs: [1, 2] });
        rendered++;
      } catch (error) {
        if (!(error instanceof TemplateError)) throw error;
        expect(error.reason).not.toContain("engine refused");
        if (error.file !== "template") return;
        const line = text.split(/\r\n?|\n/)[error.line - 1];
        expect(error.column).toBeGreaterThan(0);
        expect(error.column).toBeLessThanOrEqual(line!.length + 1);
      }
    }),
    { numRuns: 5000 },
  );
  expect(rendered).toBeGreaterThan(500);
});

test("text with no @ and no ${ is never changed", () => {
  const pieces = PIECES.filter((piece) => !/[@$\r]/.test(piece));
  fc.assert(
    fc.property(fc.array(fc.constantFrom(...pieces), { maxLength: 30, size: "max" }), (parts) => {
      expect(compile(parts.join(""))()).toBe(parts.join(""));
    }),
    { numRuns: 1000 },
  );
});

// Work that grew with the square of the size would outlast the test's time limit.
test.each([
  "@",
  "@(",
  "${",
  "@*",
  "a@*",
  "a@b ",
  "@a.b",
  "@if (a)",
  "@if (a) b@end",
  "@if (a) b\n@end\n",
  " ",
  "<",
  "<a ",
  "<!--",
  "<script>@a",
  "@params {",
  "@import type ",
  "@(`${",
  "@(-",
  "<a href=@a",
])("100 KB of %j is dealt with", (piece) => {
  for (const text of [piece.repeat(100_000 / piece.length), piece + piece.slice(-1).repeat(100_000)]) {
    let outcome: unknown;
    try {
      outcome = compile(text);
    } catch (error) {
      outcome = error;
    }
    expect(outcome).toSatisfy((each) => typeof each === "function" || each instanceof TemplateError);
  }
});
