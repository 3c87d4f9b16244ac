import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { tmpdir } from "node:os";
import { findProgram, freePort } from "./programs.js";

export const redisPath: string | undefined = findProgram("redis-server");

export interface RedisServer {
  readonly url: string;
  /** Starts it again on the same port, empty. */
  start(): Promise<void>;
  stop(): Promise<void>;
  /** Keeps its connections open but answers nothing, as a server behind a broken link does. */
  freeze(): void;
  thaw(): void;
}

/** Runs a real redis-server on a free loopback port. It writes nothing to disk. */
export async function startRedis(...args: string[]): Promise<RedisServer> {
  const port = await freePort();
  let child: ChildProcess | undefined;
  const server: RedisServer = {
    url: `redis://127.0.0.1:${port}`,
    async start() {
      if (child) return;
      const started = spawn(redisPath!, ["--port", `${port}`, "--bind", "127.0.0.1", "--save", "", ...args], {
        cwd: tmpdir(),
      });
      child = started;
      let output = "";
      await new Promise<void>((resolve, reject) => {
        started.once("error", reject).once("close", () => reject(new Error(`redis-server ended:\n${output}`)));
        started.stdout.on("data", (chunk) => {
          output += chunk;
          if (output.includes("Ready to accept connections")) resolve();
        });
      });
    },
    async stop() {
      const running = child;
      child = undefined;
      if (running?.kill("SIGKILL")) await once(running, "close");
    },
    freeze: () => void child?.kill("SIGSTOP"),
    thaw: () => void child?.kill("SIGCONT"),
  };
  await server.start();
  return server;
}
