import { MAX_NUMBER_LENGTH } from "./numbers.js";
import { type KeepNumber, parseExactly } from "./parser.js";
import { type Entries, MAX_DEPTH } from "./records.js";

/** A double holds any decimal of 15 digits, so only a longer run of digits can be misstated. */
const LONG_RUN = 16;
const UNDERFLOW = /[eE]-\d{3,}(?:[\s,\]}]|$)/;

function isDigitOrPoint(code: number): boolean {
  return (code >= 0x30 && code <= 0x39) || code === 0x2e;
}

/** Looks at one character in 16, which no long run can avoid. A false alarm, inside a string, only costs time. */
function hasDoubtfulDigits(text: string): boolean {
  for (let at = LONG_RUN - 1; at < text.length; at += LONG_RUN) {
    if (!isDigitOrPoint(text.charCodeAt(at))) continue;
    let start = at;
    while (start > 0 && isDigitOrPoint(text.charCodeAt(start - 1))) start--;
    while (at < text.length && isDigitOrPoint(text.charCodeAt(at))) at++;
    if (at - start < LONG_RUN || text[start - 1] === '"') continue;
    if (at - start >= MAX_NUMBER_LENGTH / 4 || text[at] === "e" || text[at] === "E") return true;
    if (Number.isInteger(Number(text.slice(start, at)))) return true;
  }
  return false;
}

const ESCAPED_KEY = /\\.[^"\\]*"\s*:/;

/**
 * On Node 24, `JSON.parse` can take a key with an escape for one that it met in an earlier text: after `"a\\"`, it
 * reads `"a\n"` as that (nodejs/node#63785). One client could so rename another's keys.
 */
function hasEscapedKey(text: string): boolean {
  return text.includes("\\") && ESCAPED_KEY.test(text);
}

const DOUBTFUL = 1;
const HAS_ZERO = 2;

/** Flags nesting that is too deep and numbers past the safe range, and notes a zero, which may be an underflow. */
function survey(value: unknown, depth: number): number {
  if (typeof value === "number") {
    return value === 0 ? HAS_ZERO : Math.abs(value) > Number.MAX_SAFE_INTEGER ? DOUBTFUL : 0;
  }
  if (typeof value !== "object" || value === null) return 0;
  if (depth === MAX_DEPTH) return DOUBTFUL;
  let flags = 0;
  if (Array.isArray(value)) {
    for (let index = 0; index < value.length; index++) {
      if (typeof value[index] !== "string") flags |= survey(value[index], depth + 1);
    }
  } else {
    for (const key in value) {
      const member = (value as Entries)[key];
      if (typeof member !== "string") flags |= survey(member, depth + 1);
    }
  }
  return flags;
}

/**
 * Gives what `parseExactly` would, but through `JSON.parse`, which is several times as fast, whenever the two are
 * sure to agree.
 */
export function parse(text: string, keepNumber: KeepNumber): unknown {
  if (hasDoubtfulDigits(text) || hasEscapedKey(text)) return parseExactly(text, keepNumber);
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    return parseExactly(text, keepNumber);
  }
  const flags = survey(value, 0);
  return flags & DOUBTFUL || (flags & HAS_ZERO && UNDERFLOW.test(text)) ? parseExactly(text, keepNumber) : value;
}
