import { sep } from "node:path";

/** What collecting did. The lists hold static names. */
export interface CollectReport {
  readonly root: string;
  readonly updated: string[];
  readonly unchanged: string[];
  readonly removed: string[];
  /** Files that lost to an earlier one of the same name. */
  readonly hidden: { readonly name: string; readonly location: string; readonly by: string }[];
  readonly warnings: string[];
}

const count = (list: readonly unknown[], noun: string): string =>
  `${list.length} ${noun}${list.length === 1 ? "" : "s"}`;

/** A report as lines for a terminal, with paths under the working directory made relative. */
export function formatReport({ root, updated, unchanged, removed, hidden, warnings }: CollectReport): string {
  const total = count([...updated, ...unchanged], "static file");
  const tidied = removed.length > 0 ? ` Removed ${count(removed, "outdated file")}.` : "";
  const text = [
    ...hidden.map(({ location, by }) => `Hidden: ${location}, by ${by}.`),
    ...warnings.map((warning) => `Warning: ${warning}`),
    `Collected ${total} in ${root}: ${updated.length} updated, ${unchanged.length} unchanged.${tidied}`,
  ].join("\n");
  return text.replaceAll(` ${process.cwd()}${sep}`, " ");
}
