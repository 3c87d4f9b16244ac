import { types } from "mime-types";
import { expect, test } from "vitest";
import { contentTypeOf } from "../../static/files/content-type.js";
import { contentTypesModule } from "./content-types.js";

test("a built app gives every file the type that it has in development", async () => {
  const built = await import(/* @vite-ignore */ `data:text/javascript,${encodeURIComponent(contentTypesModule())}`);
  const names = [
    ...Object.keys(types).map((extension) => `a/b.${extension}`),
    "A.CSS",
    "a.",
    "a",
    ".css",
    "a.constructor",
  ];
  expect(names.map(built.contentTypeOf)).toEqual(names.map(contentTypeOf));
});
