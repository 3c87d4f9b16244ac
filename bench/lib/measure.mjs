export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Samples each contestant in turn, starting one further on each round, and gives the median of each. */
export async function inTurn(contestants, sample, rounds) {
  const names = Object.keys(contestants);
  const samples = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (let turn = 0; turn < names.length; turn++) {
      const name = names[(round + turn) % names.length];
      samples[name].push(await sample(contestants[name], name));
    }
  }
  return Object.fromEntries(names.map((name) => [name, median(samples[name])]));
}

/** Median calls a second of each function, sync or async, after a round of warming up. */
export async function callsPerSecond(functions, { rounds = 9, milliseconds = 150 } = {}) {
  const sample = async (work) => {
    const start = performance.now();
    let calls = 0;
    do {
      const result = work();
      if (result instanceof Promise) await result;
      calls++;
    } while (performance.now() - start < milliseconds);
    return (calls * 1000) / (performance.now() - start);
  };
  await inTurn(functions, sample, 1);
  return inTurn(functions, sample, rounds);
}
