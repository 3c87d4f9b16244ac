import { ImproperlyConfigured } from "@potcake/http";
import { envFile } from "./env-file.js";

interface Values {
  string: string;
  number: number;
  boolean: boolean;
  list: string[];
}

const TRUE: readonly string[] = ["y", "yes", "t", "true", "on", "1"];
const FALSE: readonly string[] = ["n", "no", "f", "false", "off", "0"];
const DECIMAL: RegExp = /^[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?$/i;

const READERS: { [Type in keyof Values]: { expected: string; read(text: string): Values[Type] | undefined } } = {
  string: { expected: "text", read: (text) => text },
  number: {
    expected: "a number",
    read: (text) => (DECIMAL.test(text.trim()) && Number.isFinite(Number(text)) ? Number(text) : undefined),
  },
  boolean: {
    expected: `one of ${[...TRUE, ...FALSE].join(", ")}`,
    read(text) {
      const word = text.trim().toLowerCase();
      return TRUE.includes(word) ? true : FALSE.includes(word) ? false : undefined;
    },
  },
  list: { expected: "a list with commas", read: (text) => text.split(",").flatMap((item) => item.trim() || []) },
};

function typeOf(fallback: unknown): string {
  if (fallback === undefined) return "string";
  if (Array.isArray(fallback)) return "list";
  return typeof fallback === "object" ? String((fallback as { type?: unknown } | null)?.type) : typeof fallback;
}

/**
 * Reads an environment variable, or else the working directory's `.env`, as the fallback's type.
 * With no fallback, or with `{ type }`, a missing value throws. A list is separated by commas.
 */
export function getEnvVar(name: string, fallback?: string): string;
export function getEnvVar(name: string, fallback: number): number;
export function getEnvVar(name: string, fallback: boolean): boolean;
export function getEnvVar(name: string, fallback: readonly string[]): string[];
export function getEnvVar<Type extends keyof Values>(name: string, demand: { type: Type }): Values[Type];
export function getEnvVar(name: string, fallback?: unknown): unknown {
  const type = typeOf(fallback);
  if (!Object.hasOwn(READERS, type)) {
    throw new ImproperlyConfigured(`getEnvVar("${name}") reads a string, number, boolean or list, not "${type}".`);
  }
  const { expected, read } = READERS[type as keyof Values];
  const hasFallback = fallback !== undefined && (typeof fallback !== "object" || Array.isArray(fallback));
  const text = Object.hasOwn(process.env, name) ? process.env[name] : envFile().get(name);
  // `PORT=` is how a container or a template leaves a variable unset; only text and lists can really be empty.
  const mayBeEmpty = hasFallback && (type === "string" || type === "list");
  if (text === undefined || (text.trim() === "" && !mayBeEmpty)) {
    if (hasFallback) return fallback;
    throw new ImproperlyConfigured(
      `The environment variable ${name} is not set. Set it to ${expected}, or put it in .env.`,
    );
  }
  const value = read(text);
  if (value !== undefined) return value;
  throw new ImproperlyConfigured(`The environment variable ${name} must be ${expected}, not ${JSON.stringify(text)}.`);
}
