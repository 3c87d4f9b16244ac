import fc from "fast-check";
import { expect, test } from "vitest";
import { isoTime } from "./read-date.js";
import { isoText } from "./write-date.js";

const RUNS = { numRuns: 5000 };
const date = fc.oneof(
  fc.date({ noInvalidDate: true }),
  fc.noBias(fc.date({ min: new Date("0000-01-01"), max: new Date("+010000-01-02"), noInvalidDate: true })),
);

test("dates are written and read as Date does it", () => {
  fc.assert(
    fc.property(date, (value) => {
      expect(isoText(value.getTime())).toBe(value.toISOString());
      expect(isoTime(value.toISOString(), true)).toBe(value.getTime());
    }),
    RUNS,
  );
});

test("the quick reading of the usual spelling agrees with the general one, whatever character is changed", () => {
  fc.assert(
    fc.property(date, fc.nat(22), fc.constantFrom(..."0123456789-:/ x"), (value, at, character) => {
      const text = [...value.toISOString()].with(at, character).join("");
      // A small "z" means the same, and leaves the quick path.
      expect(isoTime(text, false)).toBe(isoTime(text.replace("Z", "z"), false));
    }),
    RUNS,
  );
});
