import { expect, test } from "vitest";
import { FileCache } from "./cache.js";

const entry = (bytes: number) => ({ handler() {}, stamp: "", bytes, checked: 0 });
const held = (cache: FileCache, keys: string[]) => keys.filter((key) => cache.get(key));

test("the entry that was confirmed longest ago makes room", () => {
  const cache = new FileCache(350_000);
  for (const key of ["a", "b", "c", "a", "d"]) cache.set(key, entry(100_000));
  expect(held(cache, ["a", "b", "c", "d"])).toEqual(["a", "c", "d"]);
});

test("empty files are bounded too", () => {
  const cache = new FileCache(100_000);
  const keys = Array.from({ length: 1000 }, (_, index) => String(index));
  for (const key of keys) cache.set(key, entry(0));
  expect(held(cache, keys).length).toBeLessThan(100);
});
