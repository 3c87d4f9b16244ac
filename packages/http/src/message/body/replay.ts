import type { Flow, Sink } from "./inflow.js";

const SLICE: number = 64 * 1024;

/** Feeds a body that is already in memory in slices, so that a limit stops the parsing early. It starts on `resume`. */
export function replay(bytes: Buffer, sink: Sink): Flow {
  let at = 0;
  let isOver = false;
  let isWriting = false;
  return {
    resume(): void {
      if (isWriting) return;
      isWriting = true;
      for (let hasRoom = true; hasRoom && !isOver; at += SLICE) {
        isOver = at >= bytes.length;
        if (isOver) sink.end();
        else hasRoom = sink.write(bytes.subarray(at, at + SLICE));
      }
      isWriting = false;
    },
    abandon(): void {
      isOver = true;
    },
  };
}
