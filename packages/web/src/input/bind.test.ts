import { json } from "@potcake/json";
import { expect, test } from "vitest";
import { z } from "zod";
import { asForm, asJson, asMultipart, quietApp } from "./app.fixture.js";
import type { Schema } from "./types.js";

class Post {
  @json.string({ min: 1 }) title!: string;
  @json.int({ name: "word_count" }) words = 0;
  @json.boolean() published = false;
  @json.array(json.string({ max: 3 })) tags: string[] = [];
  @json.object({ city: json.string({ min: 2 }) }, { optional: true }) place?: { city: string };
}

async function bound(schema: Schema, init?: RequestInit, query = "") {
  let result: unknown;
  const app = quietApp().any("/", async (req) => {
    result = await req.bind(schema);
  });
  const { status } = await app.fetch(`/${query}`, init);
  return result ?? status;
}

test("a good form gives its value", async () => {
  const value = Object.assign(new Post(), { title: "T", published: true });
  expect(await bound(Post, asForm("title=T&word_count=&published=on"))).toStrictEqual({ value });
});

test("a bad form gives each field's message and its text as typed", async () => {
  expect(await bound(Post, asForm("title=&word_count=+many&published=on&tags=long&place[city]=X&_csrf=t"))).toEqual({
    errors: {
      title: "must not be empty",
      word_count: 'expected an integer, got "many"',
      tags: "must have at most 3 characters",
      "place.city": "must have at least 2 characters",
    },
    values: { title: "", word_count: " many", published: "on", tags: ["long"], "place.city": "X" },
  });
});

test("files are not given back, and neither record inherits a key", async () => {
  const result = await bound(
    Post,
    asMultipart([
      ["photo", new File(["a"], "a")],
      ["x[y]", "1"],
    ]),
  );
  expect(result).toEqual({ errors: { title: "is required" }, values: { "x.y": "1" } });
  for (const record of Object.values(result)) expect(record.constructor).toBeUndefined();
});

test("a message about the whole form stands under the empty name", async () => {
  const type = z.object({ a: z.string(), b: z.string() }).refine(({ a, b }) => a === b, "They differ.");
  expect(await bound(type, asForm("a=1&b=2"))).toEqual({ errors: { "": "They differ." }, values: { a: "1", b: "2" } });
});

test("a GET binds its query, and a POST may be JSON or have no body", async () => {
  expect(await bound(Post, undefined, "?title=T")).toMatchObject({ value: { title: "T" } });
  expect(await bound(Post, asJson('{"title":"T"}'))).toMatchObject({ value: { title: "T" } });
  expect(await bound(Post, { method: "POST" })).toEqual({ errors: { title: "is required" }, values: {} });
});

test("a body that cannot be read is the client's error", async () => {
  expect(await bound(Post, asJson("{"))).toBe(400);
  expect(await bound(Post, asJson("title=T", "text/plain"))).toBe(415);
});
