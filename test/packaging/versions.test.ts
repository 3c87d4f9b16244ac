import { cpSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { REPOSITORY, readJson, scratchFolders, succeed, writeFiles } from "../support/processes.js";

const NAMES = ["http", "json", "templates", "web"];
const emptyFolder = scratchFolders();

test.each([
  ["json", "patch"],
  ["web", "minor"],
])("a changeset for @potcake/%s (%s) raises no other package", async (name, kind) => {
  const cwd = emptyFolder();
  const manifests = [".", "apps/examples", ...NAMES.map((each) => `packages/${each}`)].map(
    (each) => `${each}/package.json`,
  );
  for (const file of [...manifests, ".changeset/config.json"]) cpSync(join(REPOSITORY, file), join(cwd, file));
  symlinkSync(join(REPOSITORY, "node_modules"), join(cwd, "node_modules"), "junction");
  writeFiles(cwd, { ".changeset/one.md": `---\n"@potcake/${name}": ${kind}\n---\n\nA change.\n` });

  await succeed([join(cwd, "node_modules/.bin/changeset"), "version"], { cwd });
  const raised = manifests.filter((file) => readJson(cwd, file).version !== readJson(REPOSITORY, file).version);
  expect(raised).toEqual([`packages/${name}/package.json`]);
});
