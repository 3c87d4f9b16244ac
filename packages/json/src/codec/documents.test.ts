import { existsSync, readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { decode, encode, json, rawDecode } from "../index.js";

const { resolve } = createRequire(import.meta.url);
const modules = dirname(dirname(resolve("bootstrap/package.json")));
const manifests = readdirSync(modules)
  .map((name) => join(modules, name, "package.json"))
  .filter((file) => existsSync(file));

test("installed packages' manifests, a schema and a source map come back whole", () => {
  const files = [
    ...manifests,
    resolve("ajv/dist/refs/json-schema-draft-07.json"),
    resolve("bootstrap/dist/css/bootstrap.css.map"),
  ];
  expect(files.length).toBeGreaterThan(100);
  for (const file of files) {
    const bytes = readFileSync(file);
    const data = JSON.parse(bytes.toString());
    expect(rawDecode(bytes).toString(), file).toBe(JSON.stringify(data));
    expect(encode(rawDecode(bytes), { pretty: true }), file).toBe(JSON.stringify(data, null, 2));
    // A raw member takes the whole text through our own parser.
    const type = json.map(json.raw());
    expect(JSON.parse(encode(decode(type, bytes), { type })), file).toEqual(data);
  }
});

test("the manifests come back through a model", () => {
  class Manifest {
    @json.string() name!: string;
    @json.string({ pattern: /^\d+\.\d+\.\d+/ }) version!: string;
    @json.choice(["module", "commonjs"], { optional: true }) type?: "module" | "commonjs";
    @json.map(json.string(), { name: "dependencies", optional: true }) needs?: Record<string, string>;
  }
  for (const file of manifests) {
    const { name, version, type, dependencies } = JSON.parse(readFileSync(file, "utf8"));
    expect(encode(decode(Manifest, readFileSync(file))), file).toBe(
      JSON.stringify({ name, version, type, dependencies }),
    );
  }
});
