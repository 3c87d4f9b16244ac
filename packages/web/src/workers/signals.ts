/** npm and tsx pass on a Ctrl-C that the terminal has already sent to the whole group, so one press can arrive twice. */
const ECHO_MILLISECONDS = 1000;

/** Calls `stop` on the first SIGINT or SIGTERM, and `force` on a later one. Returns a function that stops listening. */
export function onStopSignal(stop: () => void, force: () => void): () => void {
  let firstAt: number | undefined;
  const listener = (): void => {
    if (firstAt === undefined) {
      firstAt = performance.now();
      stop();
    } else if (performance.now() - firstAt > ECHO_MILLISECONDS) force();
  };
  process.on("SIGINT", listener).on("SIGTERM", listener);
  return () => void process.off("SIGINT", listener).off("SIGTERM", listener);
}
