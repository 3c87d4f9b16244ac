import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll, expect, onTestFinished, vi } from "vitest";

export const REPOSITORY: string = fileURLToPath(new URL("../..", import.meta.url)).replace(/[/\\]$/, "");

export interface Options {
  cwd: string;
  env?: Record<string, string | undefined>;
}

export interface Running {
  readonly child: ChildProcess;
  /** Standard output and standard error so far, in the order that they came. */
  output: string;
  stdout: string;
  readonly exited: Promise<number | null>;
}

/** A user's shell: nothing from npm, Vitest or this checkout. */
function plainEnvironment(): NodeJS.ProcessEnv {
  const inherited =
    /^(npm_(package|lifecycle|command|execpath|config_(local_)?prefix)|VITE|POTCAKE_|NODE_(ENV|PATH)$|PORT$|FORCE_COLOR$)/;
  const path = (process.env.PATH ?? "").split(delimiter).filter((folder) => !folder.startsWith(REPOSITORY));
  return {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !inherited.test(name))),
    PATH: [dirname(process.execPath), ...path].join(delimiter),
    npm_config_audit: "false",
    npm_config_fund: "false",
    npm_config_prefer_offline: "true",
    npm_config_update_notifier: "false",
    TURBO_TELEMETRY_DISABLED: "1",
  };
}

function launch([program, ...args]: readonly string[], { cwd, env }: Options): Running {
  const child = spawn(program!, args, {
    cwd,
    env: { ...plainEnvironment(), ...env },
    stdio: ["ignore", "pipe", "pipe"],
  });
  const running: Running = { child, output: "", stdout: "", exited: once(child, "close").then(([code]) => code) };
  child.stdout.on("data", (chunk) => (running.stdout += chunk));
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (running.output += chunk));
  return running;
}

export async function run(command: readonly string[], options: Options) {
  const running = launch(command, options);
  return { code: await running.exited, output: running.output, stdout: running.stdout };
}

/** Runs a program that has to succeed, and gives its standard output. */
export async function succeed(command: readonly string[], options: Options): Promise<string> {
  const { code, output, stdout } = await run(command, options);
  expect(code, `${command.join(" ")}\n${output}`).toBe(0);
  return stdout;
}

export const eventually = <Result>(check: () => Result): Promise<Awaited<Result>> =>
  vi.waitFor(async () => await check(), { timeout: 40_000, interval: 25 });

/** Starts a server that prints "Listening on <url>", and stops it when the test ends. */
export async function startServer(command: readonly string[], options: Options): Promise<Running & { url: string }> {
  const running = launch(command, options);
  onTestFinished(async () => {
    running.child.kill();
    await running.exited;
  });
  const urlOf = () => /Listening on (\S+) /.exec(running.output)?.[1];
  await eventually(() => expect(urlOf() ?? running.child.exitCode, running.output).not.toBeNull());
  expect(urlOf(), running.output).toBeDefined();
  return Object.assign(running, { url: urlOf()! });
}

/** Gives a function that makes empty folders outside the checkout. They go when the file's tests have run. */
export function scratchFolders(): () => string {
  const made: string[] = [];
  afterAll(() => {
    for (const folder of made) rmSync(folder, { recursive: true, force: true });
  });
  return () => {
    made.push(realpathSync(mkdtempSync(join(tmpdir(), "potcake-"))));
    return made.at(-1)!;
  };
}

export function writeFiles(folder: string, files: Record<string, string | object>): void {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), typeof content === "string" ? content : JSON.stringify(content));
  }
}

export function replaceIn(folder: string, name: string, old: string, text: string): void {
  const before = readFileSync(join(folder, name), "utf8");
  expect(before).toContain(old);
  writeFileSync(join(folder, name), before.replace(old, text));
}

export const readJson = (...path: string[]): any => JSON.parse(readFileSync(join(...path), "utf8"));
