import fc from "fast-check";
import { expect, test } from "vitest";
import { Any, encode, rawDecode } from "../index.js";

const missing = Any.from(undefined);

test("get and at lead into a document, and large integers stay exact", () => {
  const document = rawDecode('{"data":{"id":9007199254740993,"tags":["a","b"]}}');
  expect(document.get("data").get("id").bigint()).toBe(9007199254740993n);
  expect(document.get("data").get("tags").at(1).str()).toBe("b");
  expect(document.value).toEqual({ data: { id: 9007199254740993n, tags: ["a", "b"] } });
});

test("null is not missing, and what is under something absent is absent", () => {
  const document = rawDecode('{"a":null,"list":[]}');
  expect(document.get("a")).toMatchObject({ isNull: true, isMissing: false });
  for (const absent of [
    document.get("b").get("c"),
    document.get("a").get("c"),
    document.get("constructor"),
    document.get("list").get("length"),
  ]) {
    expect(absent).toMatchObject({ isNull: false, isMissing: true });
  }
});

test("at throws outside an array", () => {
  for (const index of [1, -1, 0.5])
    expect(() => rawDecode("[1]").at(index)).toThrow(`no item ${index} in an array of 1`);
  expect(() => rawDecode("{}").at(0)).toThrow("it is no array");
});

test.each([
  ["12", 12, 12n, 12, "12", true],
  ["-1.5", -1, -1n, -1.5, "-1.5", true],
  ['"4.9"', 4, 4n, 4.9, "4.9", true],
  ['"9007199254740993"', 9007199254740992, 9007199254740993n, 9007199254740992, "9007199254740993", true],
  ['"12px"', 0, 0n, 0, "12px", true],
  ["0", 0, 0n, 0, "0", false],
  ['""', 0, 0n, 0, "", false],
  ['"false"', 0, 0n, 0, "false", false],
  ["true", 0, 0n, 0, "true", true],
  ["null", 0, 0n, 0, "null", false],
  ["[1]", 0, 0n, 0, "[1]", true],
  [undefined, 0, 0n, 0, "", false],
])("the casts of %s", (text, ...expected) => {
  const any = text === undefined ? missing : rawDecode(text);
  expect([any.int(), any.bigint(), any.number(), any.str(), any.bool()]).toEqual(expected);
});

test("arr and asMap hold any other value, and are empty for a missing one", () => {
  expect(
    rawDecode("[1,2]")
      .arr()
      .map((item) => item.int()),
  ).toEqual([1, 2]);
  expect(rawDecode('{"a":1}').asMap()).toEqual(new Map([["a", Any.from(1)]]));
  expect(rawDecode("null").arr()).toEqual([Any.from(null)]);
  expect(rawDecode("[1]").asMap()).toEqual(new Map([["0", Any.from([1])]]));
  expect([missing.arr(), missing.asMap()]).toEqual([[], new Map()]);
});

test("no cast throws", () => {
  const extremes = fc.constantFrom(
    "1e400",
    '"1e400"',
    '"-1e-400"',
    '".5"',
    '"+1"',
    "9".repeat(400),
    `"${"9".repeat(5000)}"`,
  );
  fc.assert(
    fc.property(fc.oneof(fc.json(), extremes), (text) => {
      const any = rawDecode(text);
      const casts = [any.int(), any.bigint(), any.number(), any.str(), any.bool(), any.arr(), any.asMap()];
      expect(casts.map((value) => typeof value).join()).toBe("number,bigint,number,string,boolean,object,object");
    }),
    { numRuns: 500 },
  );
});

test("from, set and push build a document of copies", () => {
  const source = { list: [1] };
  const document = Any.from(source).set("when", new Date(0)).set("__proto__", 1).set("gone", 1).set("gone", undefined);
  document.get("list").push(2n ** 64n, Any.from("a"));
  expect(document.toString()).toBe(
    '{"list":[1,18446744073709551616,"a"],"when":"1970-01-01T00:00:00.000Z","__proto__":1}',
  );
  expect(source).toEqual({ list: [1] });
  expect(() => document.push(1)).toThrow("Cannot push to an object");
  expect(() => document.get("nothing").set("a", 1)).toThrow('Cannot set "a" on a missing value');
});

test("it is written as its data, and left out when missing", () => {
  const value = { big: rawDecode("9007199254740993"), missing };
  expect(encode(value)).toBe('{"big":9007199254740993}');
  expect(JSON.stringify(value)).toBe('{"big":"9007199254740993"}');
});
