import fc from "fast-check";
import { Any, json, type Type } from "./index.js";

/** A type, with values that fit it. */
export interface Case {
  readonly type: Type;
  readonly values: fc.Arbitrary<unknown>;
}

/** The `json.*` calls, for options that are known only at run time. */
const loose = json as unknown as Record<keyof typeof json, (...args: unknown[]) => Type>;

interface Recipe {
  make(options: object): Type;
  readonly values: fc.Arbitrary<unknown>;
  /** Null is one of its values already, so it cannot also be nullable. */
  readonly holdsNull?: boolean;
}

const text = fc.oneof(fc.string(), fc.string({ unit: "binary" }), fc.constantFrom('"', "\\", "\ud800", "\n", "\u2028"));
const AWKWARD = ["__proto__", "constructor", "toString", "length", "toJSON", 'a"b', "a\\", "${a}", "0", ""];
const key = fc.oneof(fc.constantFrom("a", "b", "c", "d", ...AWKWARD), text);
const finite = fc.double({ noNaN: true, noDefaultInfinity: true }).map((number) => number + 0);
const date = fc.date({ min: new Date("0000-01-01"), max: new Date("9999-12-31"), noInvalidDate: true });

const scalar = (kind: keyof typeof json, values: fc.Arbitrary<unknown>, own: object = {}): Recipe => ({
  make: (options) => loose[kind]({ ...own, ...options }),
  values,
});

const SCALARS: Recipe[] = [
  scalar("string", text),
  scalar("string", fc.string({ unit: "binary", minLength: 2, maxLength: 4 }), { min: 2, max: 4 }),
  scalar("string", fc.stringMatching(/^[a-c]+$/), { pattern: /^[a-c]+$/ }),
  scalar("int", fc.maxSafeInteger()),
  scalar("int", fc.integer({ min: -3, max: 3 }), { min: -3, max: 3 }),
  scalar("number", finite),
  scalar("bigint", fc.bigInt()),
  scalar("boolean", fc.boolean()),
  scalar("date", date),
  { make: (options) => loose.enum(["a", "1", 2], options), values: fc.constantFrom("a", "1", 2) },
  { ...scalar("any", fc.jsonValue({ maxDepth: 2 }).map(Any.from)), holdsNull: true },
  { ...scalar("raw", fc.constantFrom("1.50", "{ }", "[1 , 1e2]", '"\\u0041"', "null")), holdsNull: true },
];

function caseOf(recipe: Recipe, nullable: boolean, options: object = {}): Case {
  if (!nullable || recipe.holdsNull) return { type: recipe.make(options), values: recipe.values };
  return { type: recipe.make({ ...options, nullable }), values: fc.option(recipe.values) };
}

interface Member {
  key: string;
  recipe: Recipe;
  nullable: boolean;
  optional: boolean;
  renamed: boolean;
}

/** A `json.object`, or a model that is decorated by hand. */
function objectOf(members: Member[], isModel: boolean): Recipe {
  const fields = members.map(({ key, recipe, nullable, optional, renamed }, index) => {
    const { type, values } = caseOf(recipe, nullable, { optional, name: key });
    const property = renamed || isModel ? `field ${index}` : key;
    const entry = values.map((value) => [[property, value] as const]);
    return { property, type, entries: optional ? fc.oneof(fc.constant([]), entry) : entry };
  });
  const values = fc.tuple(...fields.map(({ entries }) => entries)).map((all) => Object.fromEntries(all.flat()));
  if (!isModel || fields.length === 0) {
    const types = Object.fromEntries(fields.map(({ property, type }) => [property, type]));
    return { make: (options) => loose.object(types, options), values };
  }
  class Model {}
  for (const { property, type } of fields) (type as (...args: unknown[]) => void)(Model.prototype, property);
  return {
    make: (options) => loose.model(Model, options),
    values: values.map((data) => Object.assign(new Model(), data)),
  };
}

const { recipe } = fc.letrec<{ recipe: Recipe; item: Case; members: Member[] }>((tie) => ({
  item: fc.tuple(tie("recipe"), fc.boolean()).map(([recipe, nullable]) => caseOf(recipe, nullable)),
  members: fc.uniqueArray(
    fc.record({ key, recipe: tie("recipe"), nullable: fc.boolean(), optional: fc.boolean(), renamed: fc.boolean() }),
    { selector: (member) => member.key, maxLength: 4 },
  ),
  recipe: fc.oneof(
    { maxDepth: 3, depthIdentifier: "type" },
    { weight: 3, arbitrary: fc.constantFrom(...SCALARS) },
    { weight: 3, arbitrary: fc.tuple(tie("members"), fc.boolean()).map((given) => objectOf(...given)) },
    tie("item").map(({ type, values }) => ({
      make: (options: object) => loose.array(type, { max: 3, ...options }),
      values: fc.array(values, { maxLength: 3 }),
    })),
    tie("item").map(({ type, values }) => ({
      make: (options: object) => loose.map(type, options),
      values: fc.array(fc.tuple(key, values), { maxLength: 3 }).map(Object.fromEntries),
    })),
    fc.tuple(tie("members"), tie("members")).map(([first, second]) => {
      const [one, two] = [objectOf(first, false), objectOf(second, false)];
      const tagged = ({ values }: Recipe, tag: string) =>
        values.map((value) => ({ ...(value as object), "the tag": tag }));
      return {
        make: (options: object) => loose.union("the tag", { one: one.make({}), two: two.make({}) }, options),
        values: fc.oneof(tagged(one, "one"), tagged(two, "two")),
      };
    }),
  ),
}));

/** A generated type and one of its values. */
export const typedValue: fc.Arbitrary<{ type: Type; value: unknown }> = recipe.chain(({ make, values }) => {
  const type = make({});
  return values.map((value) => ({ type, value }));
});

const STRAYS: unknown[] = [
  null,
  true,
  0,
  1.5,
  7,
  1e300,
  "",
  "a",
  "1",
  "true",
  "2022-02-30T00:00:00Z",
  "2022-03-11",
  [],
  {},
];

/** A copy of parsed JSON in which, if `dice` says so, values are replaced and keys dropped or added. */
export function damaged(data: unknown, dice: Iterator<number>): unknown {
  const roll: number = dice.next().value;
  if (roll % 8 === 1) return STRAYS[(roll >> 3) % STRAYS.length];
  if (Array.isArray(data)) return [...data, ...(roll % 8 === 2 ? data : [])].map((item) => damaged(item, dice));
  if (typeof data !== "object" || data === null) return data;
  const entries = Object.entries(data).map(([name, member]) => [name, damaged(member, dice)]);
  return Object.fromEntries(roll % 8 === 2 ? entries.slice(1) : roll % 8 === 3 ? [...entries, ["stray", 1]] : entries);
}

export const dice: fc.Arbitrary<Iterator<number>> = fc.infiniteStream(fc.noBias(fc.nat(1023)));
