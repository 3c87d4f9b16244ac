/** A URL in a stylesheet. `start` and `end` bound its text, inside any quotes; `url` has its escapes undone. */
export interface CssUrl {
  readonly start: number;
  readonly end: number;
  readonly url: string;
}

/** The functions in which a bare string is a URL. */
const URL_FUNCTIONS: ReadonlySet<string> = new Set(["url", "src", "image-set", "-webkit-image-set"]);

const ESCAPE = /\\(?:([0-9a-f]{1,6})(?:\r\n|[ \t\n\r\f])?|\r\n|[\n\r\f]|([\s\S]))/giy;

const isNewline = (character: string | undefined): boolean =>
  character === "\n" || character === "\r" || character === "\f";
const isSpace = (character: string | undefined): boolean =>
  character === " " || character === "\t" || isNewline(character);
const isQuote = (character: string | undefined): boolean => character === '"' || character === "'";
const isNamePart = (character: string): boolean => character > "\x7f" || /[\w\\-]/.test(character);

/** Reads characters and escapes up to the first character that `isEnd` takes. */
function readUntil(css: string, start: number, isEnd: (character: string) => boolean): { text: string; end: number } {
  let text = "";
  let from = start;
  let index = start;
  while (index < css.length && !isEnd(css[index] as string)) {
    if (css[index] !== "\\" || index + 1 === css.length) {
      index++;
      continue;
    }
    ESCAPE.lastIndex = index;
    const [whole, hex, literal] = ESCAPE.exec(css) as RegExpExecArray;
    const code = hex === undefined ? undefined : Number.parseInt(hex, 16);
    const meant =
      code === undefined ? (literal ?? "") : code > 0 && code <= 0x10ffff ? String.fromCodePoint(code) : "\ufffd";
    text += css.slice(from, index) + meant;
    index += whole.length;
    from = index;
  }
  return { text: text + css.slice(from, index), end: index };
}

function skipSpace(css: string, start: number): number {
  let index = start;
  while (isSpace(css[index])) index++;
  return index;
}

/**
 * Finds the URLs of `url()`, `@import` and `image-set()`, in order and in linear time. It follows the tokens of CSS
 * Syntax 3, so that what only looks like a URL, in a comment or a string, is passed over.
 */
export function findCssUrls(css: string): CssUrl[] {
  const found: CssUrl[] = [];
  const openFunctions: string[] = [];
  let isAfterImport = false;
  let index = css.startsWith("\ufeff") ? 1 : 0;
  while (index < css.length) {
    const character = css[index] as string;
    if (isSpace(character)) {
      index++;
      continue;
    }
    if (css.startsWith("/*", index)) {
      const close = css.indexOf("*/", index + 2);
      index = close === -1 ? css.length : close + 2;
      continue;
    }
    const expectsUrl = isAfterImport || URL_FUNCTIONS.has(openFunctions.at(-1) ?? "");
    isAfterImport = false;

    if (isQuote(character)) {
      const { text, end } = readUntil(css, index + 1, (each) => each === character || isNewline(each));
      if (expectsUrl && css[end] === character) found.push({ start: index + 1, end, url: text });
      index = end + 1;
    } else if (isNamePart(character) || character === "@" || character === "#") {
      const sigil = isNamePart(character) ? "" : character;
      const { text, end } = readUntil(css, index + sigil.length, (each) => !isNamePart(each));
      const name = sigil + text.toLowerCase();
      isAfterImport = name === "@import";
      index = end;
      if (css[end] !== "(") continue;
      index = skipSpace(css, end + 1);
      if (name === "url" && !isQuote(css[index])) index = readBareUrl(css, index, found);
      else openFunctions.push(name);
    } else {
      if (character === "(") openFunctions.push("");
      else if (character === ")") openFunctions.pop();
      index++;
    }
  }
  return found;
}

/** Reads a URL with no quotes, and gives the position after its closing bracket. A malformed one is passed over. */
function readBareUrl(css: string, start: number, found: CssUrl[]): number {
  const { text, end } = readUntil(css, start, (each) => each === ")" || each === "(" || isQuote(each) || isSpace(each));
  const close = skipSpace(css, end);
  if (css[close] === ")") found.push({ start, end, url: text });
  return readUntil(css, close, (each) => each === ")").end + 1;
}

/** Puts what `replace` gives in the place of each URL, and leaves the rest of the text as it is. */
export function replaceCssUrls(css: string, replace: (url: string) => string | undefined): string {
  let result = "";
  let from = 0;
  for (const { start, end, url } of findCssUrls(css)) {
    const replacement = replace(url);
    if (replacement === undefined) continue;
    const escaped = replacement.replace(/[\s"'()\\]/g, (each) => `\\${each.charCodeAt(0).toString(16)} `);
    result += css.slice(from, start) + escaped;
    from = end;
  }
  return result + css.slice(from);
}
