import { setTimeout } from "node:timers/promises";

/** Tells the suite the port, then answers each of its messages with the memory in use after collecting garbage. */
export function report(port) {
  process.on("message", async () => {
    for (let round = 0; round < 3; round++) {
      globalThis.gc();
      await setTimeout(50);
    }
    const { rss, heapUsed, external } = process.memoryUsage();
    process.send({ resident: rss, heap: heapUsed + external });
  });
  process.on("disconnect", () => process.exit());
  process.send(port);
}
