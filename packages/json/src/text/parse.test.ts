import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { DecodeError, decode, json, rawDecode } from "../index.js";
import { thrownBy } from "../testing.fixture.js";
import { parse } from "./parse.js";
import { parseExactly } from "./parser.js";
import { mapLeaves } from "./records.js";

const RUNS = { numRuns: 5000 };
const TOKENS = [
  ...'{}[]:,"\\/ \n\t\r\f\0\u00a0\uFEFF\ud800-+.eE019a',
  "true",
  "false",
  "null",
  '"a"',
  "\\u00e9",
  "\\u12",
  '"__proto__"',
];
const token = fc.constantFrom(...TOKENS);
const number = fc.oneof(
  fc.stringMatching(/^-?(0|[1-9]\d{0,22})(\.\d{1,22})?([eE][-+]?\d{1,3})?$/, { size: "medium" }),
  fc.stringMatching(/^-?[1-9]\d{0,17}\.(0{0,20}|9{0,20})\d$/, { size: "medium" }),
);
const padded = fc
  .tuple(fc.nat(16), fc.array(number, { maxLength: 2 }))
  .map(([pad, items]) => `${" ".repeat(pad)}[${items}]`);
const edited = fc
  .tuple(fc.oneof(fc.json(), padded), fc.nat(), fc.nat(2), fc.array(token, { maxLength: 2 }))
  .map(([text, place, cut, added]) => {
    const at = place % text.length;
    return text.slice(0, at) + added.join("") + text.slice(at + cut);
  });
const texts = fc.oneof(
  fc.json(),
  padded,
  edited,
  fc.array(token, { maxLength: 6 }).map((tokens) => tokens.join("")),
);

/** The result as text, or "refused" if the error is of the expected class. */
function outcome(read: () => unknown, expected: new (...args: never[]) => Error) {
  try {
    const spell = (leaf: unknown) =>
      typeof leaf === "number" || typeof leaf === "bigint" ? [`${Number(leaf)}`, Object.is(leaf, -0)] : leaf;
    return JSON.stringify(mapLeaves(read(), spell));
  } catch (error) {
    if (error instanceof expected) return "refused";
    throw error;
  }
}

test("rawDecode and the parser behind it accept and refuse exactly what JSON.parse does", () => {
  fc.assert(
    fc.property(texts, (text) => {
      const expected = outcome(() => JSON.parse(text), SyntaxError);
      expect(outcome(() => rawDecode(text).value, DecodeError)).toBe(expected);
      expect(outcome(() => parseExactly(text, Number), DecodeError)).toBe(expected);
    }),
    RUNS,
  );
});

test("the way through JSON.parse misses no number that needs its digits", () => {
  const keep = (literal: string) => `kept ${literal}`;
  fc.assert(
    fc.property(padded, (text) => {
      expect(parse(text, keep)).toEqual(parseExactly(text, keep));
    }),
    RUNS,
  );
});

test("any bytes give a value or a DecodeError", () => {
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 8 }), (bytes) => {
      expect(outcome(() => rawDecode(bytes).value, DecodeError)).toBeTypeOf("string");
    }),
    RUNS,
  );
});

test.each([
  ['{\n  "a": 1,\n}', 3, 1, "no comma after the last item"],
  ['{\r\n  "a": tru }', 2, 8, "expected a value, found 't'"],
  ["{'a': 1}", 1, 2, "straight double quotes"],
  ["// note\n1", 1, 1, "no comments"],
  ['["C:\\Users"]', 1, 5, "invalid escape"],
  ['"a\nb"', 1, 3, "found U+000A"],
  ['{"a":1}\n{"a":2}', 2, 1, "expected the end of the text"],
  ["", 1, 1, "the text ends"],
])("a syntax error in %j gives its line, column and cause", (text, line, column, cause) => {
  const error = thrownBy(() => decode(json.any(), text));
  expect(error).toMatchObject({ code: "POTCAKE_JSON_SYNTAX", line, column, message: expect.stringContaining(cause) });
  expect(error.message).toContain(`line ${line}, column ${column}`);
});

describe("bytes", () => {
  const TEXT = '{"a":"é😀"}';
  const little = (text: string) => Buffer.from(text, "utf16le");

  test.each([TEXT, `\uFEFF${TEXT}`])("may be UTF-8 or UTF-16 (%#)", (text) => {
    for (const bytes of [
      Buffer.from(text),
      little(text),
      little(text).swap16(),
      new TextEncoder().encode(text).buffer,
    ]) {
      expect(rawDecode(bytes).value).toEqual({ a: "é😀" });
    }
  });

  test("in another encoding are refused with the place", () => {
    expect(() => rawDecode(Buffer.from('{\n"a":"é"}', "latin1"))).toThrow("not valid UTF-8 at line 2, column 6");
    expect(() => rawDecode(Buffer.from([0x31, 0, 0, 0]))).toThrow("UTF-32");
  });

  test("leave a mark behind when read as text, which decode passes over", () => {
    expect(decode(json.int(), "\uFEFF1")).toBe(1);
  });
});

describe("limits", () => {
  const nested = (depth: number) => "[".repeat(depth) + "]".repeat(depth);

  test("nesting stops at 128", () => {
    expect(rawDecode(nested(128)).toString()).toBe(nested(128));
    for (const text of [nested(129), nested(1_000_000), '{"a":'.repeat(1_000_000)]) {
      expect(() => rawDecode(text)).toThrow("nested more than 128 deep");
    }
  });

  test("a number with a million digits is refused, bare or quoted", () => {
    const digits = "9".repeat(1_000_000);
    for (const text of [digits, `0.${digits}`, `1e${digits}`]) {
      expect(() => rawDecode(text)).toThrow("longer than 4096 digits");
    }
    for (const type of [json.bigint(), json.int(), json.number(), json.date()]) {
      expect(() => decode(type, `"${digits}"`)).toThrow(DecodeError);
    }
  });
});
