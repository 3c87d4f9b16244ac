import fc from "fast-check";
import { expect, test } from "vitest";
import { findCssUrls, replaceCssUrls } from "./css-urls.js";

const urlsIn = (css: string) => findCssUrls(css).map(({ url }) => url);

test.each([
  [`a{b:url(a.png),URL( "b.png" ),url('c d.png')}`, ["a.png", "b.png", "c d.png"]],
  [
    `@import "a.css";@IMPORT/* x */'b.css' print;@import url(c.css) supports(content:"no")`,
    ["a.css", "b.css", "c.css"],
  ],
  [`a{b:image-set("a.png" 1x, url(b.png) 2x, "c.avif" type("image/avif"))}`, ["a.png", "b.png", "c.avif"]],
  [`@font-face{src:url(a.eot?#iefix) format("eot"),local("A")}`, ["a.eot?#iefix"]],
  [
    `a{b:url(a\\ \\(1\\).png) url("\\61 \\\nb") u\\72l(c) url(\\0) url(\\ffffff)}`,
    ["a (1).png", "ab", "c", "\ufffd", "\ufffd"],
  ],
  [`a{b:url(a/*b*/c.png)}`, ["a/*b*/c.png"]],
  [`a{b:url("data:image/svg+xml,<a fill='url(x.png)'/>")}`, ["data:image/svg+xml,<a fill='url(x.png)'/>"]],
  [`/* url(a.png) */a::after{content:"url(b.png) \\" url(c.png)"}`, []],
  [`a{b:myurl(a.png) -url(b.png) #url(c.png) url (d.png)}`, []],
  [`a{b:url(a b.png) url(a"b) url(ok.png)}`, ["ok.png"]],
  [`a{content:"open\n;b:url(ok.png)} /* url(a.png)`, ["ok.png"]],
  [`.a\\"b{c:url(ok.png)} url("open`, ["ok.png"]],
  [`\ufeff@import "a.css";`, ["a.css"]],
])("%s", (css, urls) => expect(urlsIn(css)).toEqual(urls));

const soup = fc.string({
  unit: fc.constantFrom(
    "url(",
    "@import",
    "image-set(",
    "(",
    ")",
    '"',
    "'",
    "\\",
    "/*",
    "*/",
    " ",
    "\n",
    "\r",
    ";",
    "a",
    "1",
    "é",
    "#",
    "@",
    "\0",
  ),
  maxLength: 30,
});

test("any text gives spans that lie in order within it", () => {
  const spans = fc.property(fc.oneof(soup, fc.string({ unit: "binary" })), (css) => {
    const bounds = [0, ...findCssUrls(css).flatMap(({ start, end }) => [start, end]), css.length];
    expect(bounds).toEqual(bounds.toSorted((a, b) => a - b));
    expect(replaceCssUrls(css, () => undefined)).toBe(css);
  });
  fc.assert(spans, { numRuns: 5000 });
});

test("whatever is put in a URL's place is read back, and disturbs no other", () => {
  const replaced = fc.property(soup, soup, (css, url) => {
    expect(urlsIn(replaceCssUrls(css, () => url))).toEqual(urlsIn(css).map(() => url));
  });
  fc.assert(replaced, { numRuns: 5000 });
});

test.each(["url(", "(", '"\\', "/*", "url( ", "\\", "@import ", "url(a "])("a megabyte of %j ends", (piece) => {
  expect(findCssUrls(piece.repeat(1_000_000 / piece.length))).toEqual([]);
});
