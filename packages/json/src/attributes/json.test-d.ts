import { expectTypeOf, test } from "vitest";
import { type Any, convert, decode, type Infer, json, schema } from "../index.js";

enum Colour {
  Red = "red",
  Blue = "blue",
}

class Pet {
  @json.string() name!: string;
  @json.model(() => Pet, { optional: true }) mother?: Pet;
  @json.array(json.model(() => Pet)) young: Pet[] = [];
}

test("Infer follows the types and their options", () => {
  const type = json.object({
    plain: json.int(),
    optional: json.date({ optional: true }),
    nullable: json.bigint({ nullable: true }),
    defaulted: json.number({ optional: true, default: 0 }),
    unread: json.string({ skip: "decode" }),
    choice: json.enum(["a", 1]),
    pets: json.map(json.array(Pet)),
    any: json.any(),
    upload: json.file(),
    url: json.custom({ decode: (value) => new URL(String(value)), encode: (url) => url.href }),
  });
  expectTypeOf<Infer<typeof type>>().toEqualTypeOf<{
    plain: number;
    optional?: Date | undefined;
    nullable: bigint | null;
    defaulted: number;
    unread?: string;
    choice: "a" | 1;
    pets: Record<string, Pet[]>;
    any: Any;
    upload: File;
    url: URL;
  }>();
  expectTypeOf(decode(json.enum(Colour), "")).toEqualTypeOf<Colour.Red | Colour.Blue>();
});

test("decode, convert and schema give the type's values", () => {
  const union = json.union("kind", { pet: Pet, rock: json.object({ kilos: json.number() }) });
  expectTypeOf(decode(union, "")).toEqualTypeOf<Pet | { kind: "rock"; kilos: number }>();
  expectTypeOf(convert(Pet, {})).toEqualTypeOf<Pet>();
  expectTypeOf(schema(Pet)["~standard"].types!.output).toEqualTypeOf<Pet>();
});

test("a misspelt or ill-typed option does not compile", () => {
  // @ts-expect-error
  json.int({ optinal: true });
  // @ts-expect-error
  json.int({ min: 1, optinal: true });
  // @ts-expect-error
  json.int({ pattern: /a/ });
  // @ts-expect-error
  json.int({ default: "1" });
  // @ts-expect-error
  json.int({ default: null });
  // @ts-expect-error
  json.enum(["a"], { default: "b" });
  // @ts-expect-error
  json.array(json.string);
});

test("an attribute must agree with its field", () => {
  class Fields {
    @json.int({ nullable: true }) nullable: number | null = null;
    @json.array(json.string()) readonly fixed: readonly string[] = [];
    @json.choice(Colour) colour: Colour = Colour.Red;
    @json.int({ skip: "decode" }) id?: number;
    // @ts-expect-error
    @json.int() text = "";
    // @ts-expect-error
    @json.int({ nullable: true }) neverNull = 0;
    // @ts-expect-error
    @json.int() mayBeNull: number | null = null;
    // @ts-expect-error
    @json.int() mayBeAbsent?: number;
    // @ts-expect-error
    @json.int({ optional: true }) neverAbsent!: number;
    // @ts-expect-error
    @json.string() narrow: "a" | "b" = "a";
    // @ts-expect-error
    @json.array(json.int()) items: string[] = [];
    // @ts-expect-error
    @json.model(() => Pet) date!: Date;
    // @ts-expect-error
    @json.int() static shared = 0;
  }
  expectTypeOf(decode(Fields, "")).toEqualTypeOf<Fields>();
});
