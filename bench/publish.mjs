// Rewrites the tables and the chart of docs/performance.md from a record: `node bench/publish.mjs figures.jsonl`.
import { readFileSync, writeFileSync } from "node:fs";
import { drawChart } from "./lib/chart.mjs";
import { format } from "./lib/report.mjs";

const PAGE = new URL("../docs/performance.md", import.meta.url);
const CHART = new URL("../docs/images/performance.svg", import.meta.url);
const CHARTED = ["small JSON", "two captures"];

if (process.argv.length !== 3) {
  console.error("Name the file that a run with BENCH_RECORD=<file> wrote.");
  process.exit(2);
}
const entries = readFileSync(process.argv[2], "utf8")
  .trim()
  .split("\n")
  .map((line) => JSON.parse(line))
  .map((entry) => ({ ...entry, node: `Node ${Number.parseInt(entry.node.slice(1), 10)}` }));
const nodes = [...new Set(entries.map(({ node }) => node))].sort();

/** One row for each key, with a column for each Node release. A later entry replaces an earlier one. */
function table(headings, chosen, leadingCells, cell) {
  const rows = new Map();
  for (const entry of chosen) {
    const key = leadingCells(entry).join(" | ");
    rows.set(key, { ...rows.get(key), [entry.node]: cell(entry) });
  }
  const lines = [...rows].map(([key, cells]) => [key, ...nodes.map((node) => cells[node] ?? "")].join(" | "));
  const head = [...headings, ...nodes];
  return [head.join(" | "), head.map(() => "---").join(" | "), ...lines].map((line) => `| ${line} |`).join("\n");
}

const sections = {
  targets: table(
    ["Suite", "Claim", "Target"],
    entries.filter(({ claim }) => claim),
    ({ suite, claim, goal }) => [suite, claim, goal],
    ({ value, met }) => (met ? format(value) : `**${format(value)}, missed**`),
  ),
  figures: [...new Set(entries.map(({ suite }) => suite))]
    .map((suite) => [suite, entries.filter((entry) => entry.suite === suite && entry.values)])
    .filter(([, chosen]) => chosen.length > 0)
    .map(([suite, chosen]) => {
      const list = ({ values }) => Object.entries(values).map(([name, value]) => `${name} ${format(value)}`);
      return `### ${suite}\n\n${table(
        ["Work", "Unit"],
        chosen,
        ({ work, unit }) => [work, unit],
        (entry) => list(entry).join("<br>"),
      )}`;
    })
    .join("\n\n"),
};
const fill = (_, name) => `<!-- ${name} -->\n${sections[name]}\n<!-- end -->`;
writeFileSync(PAGE, readFileSync(PAGE, "utf8").replace(/<!-- (targets|figures) -->[\s\S]*?<!-- end -->/g, fill));

const panels = CHARTED.flatMap((work) =>
  nodes.map((node) => {
    const { values } = entries.findLast(
      (entry) => entry.work === work && entry.node === node && entry.unit === "share of node:http",
    );
    return { title: `${work}, ${node}`, values };
  }),
);
writeFileSync(CHART, drawChart("Requests a second, as a share of a bare node:http handler. Longer is better.", panels));
