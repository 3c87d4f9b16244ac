import { RawHtml } from "./raw-html.js";

// A parser turns a literal CR into LF, and has no way to read NUL.
const SPECIAL = /[&<>"'\r\0]/;

/** What a value prints as. A function would print the server's source, and a promise nothing of use. */
export function toText(value: unknown): string {
  if (typeof value === "function") throw new TypeError("This is a function: call it.");
  if (value instanceof Promise) throw new TypeError("This is a promise: await it before rendering.");
  return String(value ?? "");
}

/** Most strings need no escape, which the regular expression finds out faster than a loop can. */
function escapeString(text: string): string {
  if (!SPECIAL.test(text)) return text;
  let escaped = "";
  let from = 0;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code > 62) continue;
    let entity: string;
    if (code === 60) entity = "&lt;";
    else if (code === 62) entity = "&gt;";
    else if (code === 38) entity = "&amp;";
    else if (code === 34) entity = "&quot;";
    else if (code === 39) entity = "&#39;";
    else if (code === 13) entity = "&#13;";
    else if (code === 0) entity = "\ufffd";
    else continue;
    escaped += text.slice(from, index) + entity;
    from = index + 1;
  }
  return escaped + text.slice(from);
}

/** For quoted attributes, `<title>` and `<textarea>`. */
export function escapeHtml(value: unknown): string {
  if (typeof value === "string") return escapeString(value);
  return typeof value === "number" ? `${value}` : escapeString(toText(value));
}

/** For text between tags, the one place where `RawHtml`, or a list of it, is markup. */
export function escapeText(value: unknown): string {
  if (typeof value !== "object") return escapeHtml(value);
  const items: unknown[] = Array.isArray(value) ? value : [value];
  return items.every((item) => item instanceof RawHtml) ? items.join("") : escapeHtml(value);
}

export function escapeUnquoted(value: unknown): string {
  return escapeHtml(value).replace(/[\t\n\f =`]/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function booleanAttribute(value: unknown, name: string): string {
  if (!value) return "";
  return value === true ? name : `${name}="${escapeHtml(value)}"`;
}

/** A parser drops a line break straight after `<pre>` or `<textarea>`, so a value that starts with one needs two. */
export function keepLineBreak(escaped: string, isFirst: boolean): string {
  return isFirst && escaped[0] === "\n" ? `\n${escaped}` : escaped;
}
