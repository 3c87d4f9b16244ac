import { toText } from "./markup.js";

/** Functions that compute a value and load nothing. */
const FUNCTION =
  /^(?:rgba?|hsla?|hwb|(?:ok)?l(?:ab|ch)|color(?:-mix)?|calc|min|max|minmax|clamp|var|repeat|(?:translate|scale|rotate|skew)[xyz]?|cubic-bezier|blur|(?:linear|radial|conic)-gradient)$/i;

export function styleString(value: unknown): string {
  return toText(value).replace(/[^\w\xa0-\uffff-]/g, (character) => `\\${character.charCodeAt(0).toString(16)} `);
}

function isOneValue(text: string): boolean {
  const bare = text.replace(/"[\w -]*"|'[\w -]*'/g, " ");
  // A slash or star at either end could join the template's own to open a comment.
  if (/[^\w\xa0-\uffff #%.,+*/()-]|\/\*|^[*/]|[*/]$/.test(bare)) return false;
  let depth = 0;
  let previous = "";
  for (const part of bare.split(/([^\w-])/)) {
    if (part === "(" && !(previous ? FUNCTION.test(previous) : depth)) return false;
    if (part === "(") depth++;
    if (part === ")" && !depth--) return false;
    previous = part;
  }
  return !depth;
}

/** Anything but a plain value is escaped into one identifier, which means nothing to the browser. */
export function styleValue(value: unknown): string {
  const text = toText(value);
  return isOneValue(text) ? text : styleString(text);
}
