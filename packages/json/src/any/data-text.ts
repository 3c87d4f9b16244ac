import { isPlainObject } from "../text/records.js";
import { quote } from "../text/strings.js";
import { writers } from "../writing/writers.js";

/**
 * The JSON text of parsed data. It differs from `encode` in one thing: valid JSON such as `1e400` parses to Infinity,
 * which is written as a number that parses to it again.
 */
export function dataText(data: unknown, quoteBigints: boolean): string {
  if (typeof data === "bigint") return quoteBigints ? `"${data}"` : `${data}`;
  if (data === Number.POSITIVE_INFINITY) return "1e999";
  if (data === Number.NEGATIVE_INFINITY) return "-1e999";
  if (Array.isArray(data)) return `[${data.map((item) => dataText(item, quoteBigints)).join(",")}]`;
  if (!isPlainObject(data)) return writers().write(data);
  const members = Object.keys(data).map((key) => `${quote(key)}:${dataText(data[key], quoteBigints)}`);
  return `{${members.join(",")}}`;
}
