/** Turning digits into a bigint takes more than linear time, so a number's length is bounded. */
export const MAX_NUMBER_LENGTH = 4096;

/** As far as a double reaches. Without a bound, a few characters could demand a huge bigint. */
const MAX_EXPONENT = 308;

const DECIMAL = /^([-+]?)(?=\.?\d)(\d*)(?:\.(\d+))?(?:[eE]([-+]?\d+))?$/;

/** A number in the text that a double would misstate as an integer: it is too large, or its fraction too small. */
export class ExactNumber {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }
}

/** Whether the whole text is one decimal number. `Number` alone would take "", " 1", "0x10" and "Infinity". */
export function isDecimal(text: string): boolean {
  return text.length <= MAX_NUMBER_LENGTH && DECIMAL.test(text);
}

/** The integer that a decimal text stands for exactly, if it stands for one. */
export function exactInteger(text: string): bigint | undefined {
  const match = text.length <= MAX_NUMBER_LENGTH ? DECIMAL.exec(text) : null;
  if (!match) return undefined;
  const [, sign, whole = "", fraction = "", exponent = "0"] = match;
  const digits = whole + fraction;
  let end = digits.length;
  while (end > 0 && digits[end - 1] === "0") end--;
  if (end === 0) return 0n;
  const zeros = whole.length - end + Number(exponent);
  if (zeros < 0 || Number(exponent) > MAX_EXPONENT) return undefined;
  return BigInt(`${sign}${digits.slice(0, end)}${"0".repeat(zeros)}`);
}

/** Whether the nearest double gives a false idea of which integer the literal is, or of whether it is one. */
export function isMisstated(literal: string, nearest: number): boolean {
  if (Math.abs(nearest) > Number.MAX_SAFE_INTEGER) return true;
  return Number.isInteger(nearest) && /[.eE]/.test(literal) && exactInteger(literal) === undefined;
}

/** Where no type says what is wanted: an integer spelt in digits stays exact, and the rest is as `JSON.parse` has it. */
export function plainNumber(literal: string): number | bigint {
  return /[.eE]/.test(literal) ? Number(literal) : BigInt(literal);
}
