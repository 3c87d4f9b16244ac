import { Ajv2020 } from "ajv/dist/2020.js";
import addFormats from "ajv-formats";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { damaged, dice, typedValue } from "../arbitrary.fixture.js";
import { DecodeError, decode, encode, json, schema, type Type, toJsonSchema } from "../index.js";
import { Person, Pet } from "../testing.fixture.js";

const ajv = addFormats.default(new Ajv2020({ allowUnionTypes: true, ownProperties: true }));

function isDecodable(type: Type, text: string) {
  try {
    decode(type, text, { strict: true });
    return true;
  } catch (error) {
    if (error instanceof DecodeError) return false;
    throw error;
  }
}

test("Ajv agrees with strict decoding on generated values, whole and damaged", () => {
  const verdicts = new Set<boolean>();
  fc.assert(
    fc.property(typedValue, dice, ({ type, value }, rolls) => {
      const described = toJsonSchema(type);
      // Ajv mishandles a property whose name is __proto__, empty, or holds half a surrogate pair.
      fc.pre(!/__proto__|"":|\\ud[89a-f]/.test(JSON.stringify(described)));
      const validate = ajv.compile(described);
      const data = JSON.parse(encode(value, { type }));
      expect(validate(data)).toBe(true);
      for (let round = 0; round < 10; round++) {
        const changed = damaged(data, rolls);
        verdicts.add(validate(changed));
        expect(isDecodable(type, JSON.stringify(changed)), JSON.stringify([changed, described])).toBe(
          validate(changed),
        );
      }
    }),
    { numRuns: 300 },
  );
  expect(verdicts.size).toBe(2);
});

describe("a model's schema", () => {
  test("has its names, limits and defaults, marks one-way fields, and tells no secret", () => {
    const described = toJsonSchema(Person);
    expect(described).toMatchObject({
      $schema: "https://json-schema.org/draft/2020-12/schema",
      title: "Person",
      properties: {
        id: { type: "integer", readOnly: true },
        full_name: { type: "string", minLength: 1 },
        age: { default: 20 },
        birthday: { type: "string", format: "date-time" },
        pets: { type: "array", items: { $ref: "#/$defs/Pet" }, default: [] },
        password: { writeOnly: true },
      },
      required: ["full_name", "birthday"],
      additionalProperties: false,
      $defs: { Pet: { properties: { chip: { type: ["integer", "null"] } } } },
    });
    expect(JSON.stringify(described)).not.toMatch(/secret|token|passwordHash|vetNote/);
  });

  test("can describe one direction", () => {
    const [read, written] = (["decode", "encode"] as const).map((direction) => toJsonSchema(Person, { direction }));
    expect(Object.keys(read.properties)).toEqual(["full_name", "age", "birthday", "deathday", "pets", "password"]);
    expect(written.required).toEqual(["id", "full_name", "age", "birthday", "pets"]);
  });

  test("may refer to itself, and keeps apart two models of one name", () => {
    const Other = class Pet {
      @json.int() legs = 4;
    };
    class Home {
      @json.model(() => Home, { nullable: true, description: "Next door" }) next: Home | null = null;
      @json.model(Pet) pet!: Pet;
      @json.model(Other) other = new Other();
    }
    const validate = ajv.compile(toJsonSchema(Home));
    expect(validate({ pet: { name: "a" }, next: { pet: { name: "b" }, other: { legs: 3 } } })).toBe(true);
    expect(validate({ pet: { name: "a" }, next: { pet: { legs: 3 } } })).toBe(false);
    expect(toJsonSchema(Home).properties).toMatchObject({ next: { description: "Next door" } });
  });

  test("publishes no default that changes", () => {
    class Event {
      @json.string() id: string = crypto.randomUUID();
      @json.date() at = new Date();
    }
    expect(JSON.stringify(toJsonSchema(Event))).not.toContain("default");
  });
});

test("a custom type gives its own schema", () => {
  const type = json.custom(
    { decode: String, encode: String, schema: { type: "string", format: "uri" } },
    { nullable: true },
  );
  expect(toJsonSchema(type)).toMatchObject({ type: ["string", "null"], format: "uri" });
});

test("schema() is a Standard Schema, and a Standard JSON Schema", () => {
  const { version, vendor, validate, jsonSchema } = schema(Pet)["~standard"];
  expect([version, vendor]).toEqual([1, "potcake"]);
  expect(validate({ name: "a", chip: "1" })).toEqual({ value: expect.objectContaining({ name: "a", chip: 1n }) });
  expect(validate({})).toEqual({ issues: [{ path: ["name"], message: "is required" }] });
  expect(jsonSchema.input({ target: "draft-2020-12" }).required).toEqual(["name"]);
  expect(jsonSchema.output({ target: "draft-2020-12" }).required).toEqual(["name", "chip"]);
  expect(() => jsonSchema.input({ target: "draft-07" })).toThrow('not "draft-07"');
});
