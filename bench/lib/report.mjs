import { appendFileSync } from "node:fs";
import { basename } from "node:path";

export const format = (value) => value.toLocaleString("en-US", { maximumSignificantDigits: 3 });

/** With BENCH_RECORD=<file>, every figure is also appended there as a line of JSON. */
function record(entry) {
  const file = process.env.BENCH_RECORD;
  const suite = basename(process.argv[1], ".mjs");
  if (file) appendFileSync(file, `${JSON.stringify({ node: process.version, suite, ...entry })}\n`);
}

/** Prints each contestant's figure. */
export function figures(work, unit, values) {
  const list = Object.entries(values).map(([name, value]) => `${name} ${format(value)}`);
  console.log(`${work} (${unit}): ${list.join(", ")}`);
  record({ work, unit, values });
}

/** Prints a result beside its target, given as `{ atLeast }` or `{ atMost }`. */
export function target(claim, value, { atLeast, atMost }) {
  const met = atLeast === undefined ? value <= atMost : value >= atLeast;
  const goal = atLeast === undefined ? `at most ${atMost}` : `at least ${atLeast}`;
  console.log(`  ${met ? "met   " : "MISSED"} ${claim}: ${format(value)} (target: ${goal})`);
  record({ claim, value, goal, met });
}
