const WIDTH = 720;
const LABEL = 96;
const ROW = 20;
const GAP = 34;

const isOurs = (name) => name === "Router" || name === "WebApp";

function bar(name, value, longest, x, y, width) {
  const length = Math.round((value / longest) * (width - LABEL - 56));
  return (
    `<text x="${x + LABEL - 8}" y="${y + 13}" text-anchor="end">${name}</text>` +
    `<rect x="${x + LABEL}" y="${y + 2}" width="${length}" height="${ROW - 5}" rx="2" fill="${isOurs(name) ? "#c2570c" : "#9aa3ad"}"/>` +
    `<text x="${x + LABEL + length + 6}" y="${y + 13}">${value.toFixed(2)}</text>`
  );
}

/** Draws panels of `{ title, values }` as bars on one scale, two panels to a row. */
export function drawChart(caption, panels) {
  const longest = Math.max(...panels.flatMap(({ values }) => Object.values(values)));
  const height = GAP + ROW * Math.max(...panels.map(({ values }) => Object.keys(values).length));
  const shapes = panels.flatMap(({ title, values }, index) => {
    const [x, y] = [(index % 2) * (WIDTH / 2), 56 + Math.floor(index / 2) * height];
    const rows = Object.entries(values).toSorted(([, a], [, b]) => b - a);
    return [
      `<text x="${x + LABEL}" y="${y}" font-weight="600">${title}</text>`,
      ...rows.map(([name, value], row) => bar(name, value, longest, x, y + 6 + row * ROW, WIDTH / 2)),
    ];
  });
  const total = 40 + Math.ceil(panels.length / 2) * height;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${total}" font-family="system-ui, sans-serif" font-size="13" fill="#1f2328">`,
    `<title>${caption}</title><rect width="${WIDTH}" height="${total}" rx="6" fill="#fff"/>`,
    `<text x="${WIDTH / 2}" y="24" text-anchor="middle" font-size="14">${caption}</text>`,
    ...shapes,
    "</svg>\n",
  ].join("\n");
}
