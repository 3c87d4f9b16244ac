import { json } from "@potcake/json";
import fc from "fast-check";
import * as v from "valibot";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { asForm, asMultipart, received } from "../app.fixture.js";

const form = async (body: unknown, text: string) => {
  const result = await received({ body }, asForm(text));
  return result.problem?.issues ?? result.body;
};
const query = async (type: unknown, text: string) => (await received({ query: type }, undefined, `?${text}`)).query;

const SIGN_UPS = {
  potcake: json.object({
    name: json.string(),
    age: json.int(),
    height: json.number({ optional: true }),
    id: json.bigint({ optional: true }),
    nickname: json.string({ optional: true }),
    score: json.int({ nullable: true }),
    agreed: json.boolean(),
    news: json.boolean({ default: true }),
    tags: json.array(json.string()),
    sizes: json.array(json.int(), { optional: true }),
    level: json.enum([1, 2], { default: 1 }),
    starts: json.date({ optional: true }),
    address: json.object({ city: json.string(), zip: json.int() }, { optional: true }),
    photo: json.file({ optional: true }),
  }),
  zod: z.strictObject({
    name: z.string(),
    age: z.int(),
    height: z.number().optional(),
    id: z.bigint().optional(),
    nickname: z.string().optional(),
    score: z.int().nullable(),
    agreed: z.boolean(),
    news: z.boolean().default(true),
    tags: z.array(z.string()),
    sizes: z.array(z.int()).optional(),
    level: z.literal([1, 2]).default(1),
    starts: z.date().optional(),
    address: z.object({ city: z.string(), zip: z.int() }).optional(),
    photo: z.file().optional(),
  }),
  valibot: v.strictObject({
    name: v.string(),
    age: v.pipe(v.number(), v.integer()),
    height: v.optional(v.number()),
    id: v.optional(v.bigint()),
    nickname: v.optional(v.string()),
    score: v.nullable(v.number()),
    agreed: v.boolean(),
    news: v.optional(v.boolean(), true),
    tags: v.array(v.string()),
    sizes: v.optional(v.array(v.number())),
    level: v.optional(v.picklist([1, 2]), 1),
    starts: v.optional(v.date()),
    address: v.optional(v.object({ city: v.string(), zip: v.number() })),
    photo: v.optional(v.file()),
  }),
};

describe.each(Object.entries(SIGN_UPS))("with a schema of %s", (_, type) => {
  const FILLED =
    "name=007&age=+20+&height=1.8&id=9007199254740993&nickname=B&score=0&agreed=on&news=on&tags=a&sizes=1&sizes=2" +
    "&level=2&starts=2022-03-11T13%3A54&address.city=Oslo&address[zip]=150";
  const VALUE = {
    ...{ name: "007", age: 20, height: 1.8, id: 9007199254740993n, nickname: "B", score: 0, agreed: true, news: true },
    ...{ tags: ["a"], sizes: [1, 2], level: 2, starts: new Date("2022-03-11T13:54Z") },
    address: { city: "Oslo", zip: 150 },
  };
  const UNFILLED = { name: "", age: 1, score: null, agreed: false, news: false, tags: [], level: 1 };

  test("both form encodings and the query give the same value", async () => {
    expect(await form(type, `${FILLED}&_csrf=token`)).toEqual(VALUE);
    expect((await received({ body: type }, asMultipart([...new URLSearchParams(FILLED)]))).body).toEqual(VALUE);
    expect(await query(type, FILLED)).toEqual(VALUE);
  });

  test("empty fields and unticked boxes mean absent, null, false and none", async () => {
    const text = "name=&age=1&height=&id=&nickname=&score=&level=&starts=&address.city=&address.zip=&photo=";
    expect(await form(type, text)).toEqual(UNFILLED);
  });

  test("a query that does not mention a box keeps its default", async () => {
    expect(await query(type, "name=&age=1")).toEqual({ ...UNFILLED, news: true });
  });

  test("an empty, bad or repeated number is an issue and never a zero", async () => {
    for (const age of ["age=", "age=12px", "age=1.5", "age=1&age=2", "age=0x10", "age=+", "age.x=1"]) {
      expect(await form(type, `name=a&${age}`), age).toMatchObject([{ path: ["age"] }]);
    }
  });

  test("an upload is a File, and a file input left empty is absent", async () => {
    const send = async (photo: File) =>
      (
        await received(
          { body: type },
          asMultipart([
            ["name", ""],
            ["age", "1"],
            ["photo", photo],
          ]),
        )
      ).body as { photo: File };
    const { photo } = await send(new File(["abc"], "X©.png", { type: "image/png" }));
    expect([photo.name, photo.type, await photo.text()]).toEqual(["X©.png", "image/png", "abc"]);
    expect(await send(new File([], ""))).toEqual(UNFILLED);
  });
});

test("a hidden field before a checkbox gives its unticked value", async () => {
  const type = json.object({ on: json.boolean({ optional: true }) });
  expect(await form(type, "on=0&on=1")).toEqual({ on: true });
  expect(await form(type, "on=0")).toEqual({ on: false });
  expect(await form(type, "")).toEqual({});
  expect(await form(type, "on=maybe")).toMatchObject([{ message: 'expected true or false, got "maybe"' }]);
});

test("a model's initial values give way to what was cleared or unticked", async () => {
  class Profile {
    @json.string() motto = "Hello";
    @json.string({ min: 1 }) alias = "anonymous";
    @json.boolean({ skip: "encode" }) remember = true;
    @json.array(json.string()) colours = ["red"];
  }
  expect(await form(Profile, "motto=&alias=")).toEqual({ motto: "", alias: "anonymous", remember: false, colours: [] });
  expect(await query(Profile, "")).toEqual(new Profile());
});

test("lists take repeated keys, brackets and indexes", async () => {
  const type = json.object({ t: json.array(json.int()) });
  expect(await form(type, "t=1&".repeat(25))).toEqual({ t: Array(25).fill(1) });
  expect(await form(type, "t[]=1&t[]=&t[]=2")).toEqual({ t: [1, 2] });
  expect(await form(type, "t[999999999]=3&t[10]=2&t[9]=1")).toEqual({ t: [1, 2, 3] });
  expect(await form(type, "t[x]=1")).toMatchObject([{ message: "expected an array, got an object" }]);

  const Order = json.object({ lines: json.array(json.object({ item: json.string(), gift: json.boolean() })) });
  expect(await form(Order, "lines[0][item]=a&lines[0][gift]=on&lines.1.item=b&lines[2][item]=")).toEqual({
    lines: [
      { item: "a", gift: true },
      { item: "b", gift: false },
    ],
  });
});

test("maps, unions, recursive types and names with dots", async () => {
  class Step {
    @json.boolean() done!: boolean;
    @json.model(() => Step, { optional: true }) next?: Step;
  }
  const type = json.object({
    flags: json.map(json.boolean()),
    pet: json.union("kind", {
      cat: json.object({ purrs: json.boolean() }),
      dog: json.object({ tricks: json.array(json.string()) }),
    }),
    step: Step,
    mode: json.string({ name: "hub.mode" }),
  });
  expect(await form(type, "flags[a.b]=on&pet.kind=dog&pet.tricks=sit&step.next.done=on&hub.mode=x")).toEqual({
    flags: { "a.b": true },
    pet: { kind: "dog", tricks: ["sit"] },
    step: { done: false, next: { done: true } },
    mode: "x",
  });
});

test("datetime-local fills zod's ISO string, and a complete time is left as it is", async () => {
  const type = z.object({ at: z.iso.datetime({ offset: true }) });
  expect(await form(type, "at=2022-03-11T13:54")).toEqual({ at: "2022-03-11T13:54:00.000Z" });
  expect(await form(type, "at=2022-03-11T13:54:25%2B01:00")).toEqual({ at: "2022-03-11T13:54:25+01:00" });
});

test("files have limits in bytes, come in lists, and are not text", async () => {
  const body = json.object({ files: json.array(json.file({ max: 3 })) });
  const send = (...files: (string | File)[]) => received({ body }, asMultipart(files.map((file) => ["files", file])));
  expect((await send(new File(["a"], "a"), new File([], "empty"))).body).toMatchObject({
    files: [{ size: 1 }, { size: 0 }],
  });
  expect((await send(new File(["abcd"], "a"), "a.txt")).problem.issues).toMatchObject([
    { path: ["files", 0], message: "must have at most 3 bytes" },
    { path: ["files", 1], message: 'expected a file, sent as multipart/form-data, got "a.txt"' },
  ]);
});

const ANYTHING = { "~standard": { version: 1, vendor: "own", validate: (value: unknown) => ({ value }) } };

test("a schema that does not describe itself gets the text", async () => {
  expect(await form(ANYTHING, "a=1&b=1&b=2&c[]=1&d.e=&d.f=on")).toEqual({
    a: "1",
    b: ["1", "2"],
    c: ["1"],
    d: { e: "", f: "on" },
  });
});

test("no name reaches a prototype, and none nests without end", async () => {
  const value = (await form(ANYTHING, "__proto__[admin]=1&constructor[prototype][admin]=1")) as object;
  expect(Object.keys(value)).toEqual(["__proto__", "constructor"]);
  expect("admin" in value).toBe(false);
  expect((await received({ body: ANYTHING }, asForm(`a${"[a]".repeat(5000)}=1`))).status).toBe(400);
});

test("no form gives a server error", async () => {
  const name = fc.array(fc.constantFrom("tags", "address", "age", "city", ".", "[", "]", "[]", "0", "__proto__"), {
    maxLength: 5,
  });
  const fields = fc.array(
    fc.tuple(
      name.map((parts) => parts.join("")),
      fc.constantFrom("", "1", "on", "x"),
    ),
  );
  await fc.assert(
    fc.asyncProperty(fc.constantFrom<unknown>(...Object.values(SIGN_UPS), ANYTHING), fields, async (body, pairs) => {
      const { status } = await received({ body }, asForm(`${new URLSearchParams([["name", "a"], ...pairs])}`));
      expect([204, 422]).toContain(status);
    }),
    { numRuns: 200 },
  );
});
