import { availableParallelism } from "node:os";
import type { StaticLayout } from "../layout.js";
import { chooseFiles } from "./choose-files.js";
import type { Content } from "./content.js";
import { type Hashed, hashNames } from "./hash-names.js";
import { OutputFolder } from "./output-folder.js";
import { precompress, SIBLING_SUFFIXES } from "./precompress.js";
import type { CollectReport } from "./report.js";

export interface CollectOptions {
  /** The folder to write to. Default: the root folder. */
  target?: string;
  /** Called after each file. */
  onProgress?: (done: number, total: number) => void;
}

/** Writes one file under both its names, each with its compressed siblings. Gives whether anything had to be written. */
async function writeOne(
  output: OutputFolder,
  files: ReadonlyMap<string, Content>,
  name: string,
  hashed: Hashed,
): Promise<boolean> {
  const isSameContent = output.previous.hashed.get(name) === hashed.name;
  const compressed = new Map<string, Content | undefined>();
  let hasWritten = false;
  for (const [copy, content] of new Map([
    [name, files.get(name) as Content],
    [hashed.name, hashed.content],
  ])) {
    if (copy !== name && files.has(copy)) continue;
    if (await output.put(copy, content)) hasWritten = true;
    for (const suffix of SIBLING_SUFFIXES) {
      if (files.has(copy + suffix) || (isSameContent && (await output.keep(copy + suffix)))) continue;
      const key = content.digest + suffix;
      if (!compressed.has(key)) compressed.set(key, await precompress(name, content, suffix));
      const sibling = compressed.get(key);
      if (sibling && (await output.put(copy + suffix, sibling))) hasWritten = true;
    }
  }
  return hasWritten;
}

/** Merges the source folders and bundles into the root folder, with hashed names, compressed siblings and a manifest. */
export async function collectStatic(layout: StaticLayout, options: CollectOptions = {}): Promise<CollectReport> {
  const { target = layout.root, onProgress } = options;
  const report: CollectReport = { root: target, updated: [], unchanged: [], removed: [], hidden: [], warnings: [] };
  const files = await chooseFiles(layout, report);
  const hashed = await hashNames(files, layout.routePath, report);

  const output = new OutputFolder(target);
  try {
    // The lanes share one iterator. Compression runs on Node's thread pool, so they fill the cores.
    const queue = hashed.entries();
    const lanes = Array.from({ length: availableParallelism() }, async () => {
      for (const [name, each] of queue) {
        const hasWritten = await writeOne(output, files, name, each);
        (hasWritten ? report.updated : report.unchanged).push(name);
        onProgress?.(report.updated.length + report.unchanged.length, hashed.size);
      }
    });
    for (const lane of await Promise.allSettled(lanes)) if (lane.status === "rejected") throw lane.reason;
    report.removed.push(...(await output.commit(new Map([...hashed].map(([name, each]) => [name, each.name])))));
  } finally {
    output.close();
  }
  report.updated.sort();
  report.unchanged.sort();
  return report;
}
