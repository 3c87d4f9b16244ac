// The HTML Standard's tokenizer (section 13.2.5), keeping only what decides how a value is escaped.
import { advanceEmbedded } from "./embedded.js";
import { type Place, startValue, UNKNOWN } from "./place.js";
import { decodeReferences } from "./references.js";
import { LINE_DROPPING_ELEMENTS, languageOfElement, RAW_TEXT_ELEMENTS } from "./vocabulary.js";

type Scan = { -readonly [Key in keyof Place]: Place[Key] };

/** Reads on from `index` in one state, and gives the index that it came to. */
type Reader = (scan: Scan, text: string, index: number) => number;

const LONGEST_NAME = 64;

function find(pattern: RegExp, text: string, index: number): number {
  pattern.lastIndex = index;
  return pattern.exec(text)?.index ?? text.length;
}

function extendName(name: string, more: string): string {
  return (name + more).slice(0, LONGEST_NAME).toLowerCase();
}

/** The longest end of the text, from `index` on, that is the start of one of the delimiters. */
function partialDelimiter(text: string, index: number, delimiters: readonly string[]): string {
  for (let start = Math.max(index, text.length - 12); start < text.length; start++) {
    const tail = text.slice(start).toLowerCase();
    if (delimiters.some((delimiter) => delimiter.startsWith(tail))) return tail;
  }
  return "";
}

const MARKUP = /<(?:\/?(?=[a-z])|!--(?:-?>)?|(?:!-?|\/)?$|[!?/])/gi;

const readText: Reader = (scan, text, index) => {
  MARKUP.lastIndex = index;
  const match = MARKUP.exec(text);
  if (!match) return text.length;
  const [opener] = match;
  const end = match.index + opener.length;
  if (opener.startsWith("<!--")) {
    if (opener === "<!--") scan.state = "comment";
  } else if (end === text.length && opener !== "<?") scan.partial = opener;
  else if (/^<\/?[a-z]$/i.test(opener + text.charAt(end))) [scan.state, scan.element] = ["tagName", opener.slice(1)];
  else scan.state = "declaration";
  return end;
};

const readComment: Reader = (scan, text, index) => {
  const end = find(/--!?>/g, text, index);
  if (end === text.length) scan.partial = partialDelimiter(text, index, ["--!>"]);
  else scan.state = "text";
  return end;
};

const readDeclaration: Reader = (scan, text, index) => {
  const end = find(/>/g, text, index);
  if (end < text.length) scan.state = "text";
  return end;
};

const readTagName: Reader = (scan, text, index) => {
  const end = find(/[\t\n\f\r />]/g, text, index);
  scan.element = extendName(scan.element, text.slice(index, end));
  if (end < text.length) scan.state = "tag";
  return end;
};

function endTag(scan: Scan, isSelfClosing: boolean): void {
  const { element } = scan;
  if (element === "svg" || element === "/foreignobject") scan.inSvg ||= !isSelfClosing;
  else if (element === "/svg" || element === "foreignobject") scan.inSvg = false;
  // SVG honours "/>", and its <title> is an ordinary element.
  const isRaw = RAW_TEXT_ELEMENTS.has(element) && !(scan.inSvg && (isSelfClosing || element === "title"));
  scan.state = isRaw ? "rawText" : "text";
  scan.element = isRaw ? element : "";
  scan.embedded = isRaw ? languageOfElement(element, scan.scriptType ?? "") : undefined;
  scan.attribute = "";
  scan.scriptType = undefined;
  scan.holdsMarkup = false;
  scan.dropsLineBreak = LINE_DROPPING_ELEMENTS.has(element);
}

const readTag: Reader = (scan, text, index) => {
  const next = find(/[^\t\n\f\r ]/g, text, index);
  if (scan.state === "gap" && next > index) scan.state = "afterName";
  const character = text.charAt(next);
  if (character === "") return next;
  if (character === ">") endTag(scan, text[next - 1] === "/");
  else if (character === "/") {
    if (scan.state !== "gap") [scan.state, scan.attribute] = ["tag", ""];
  } else if (character === "=" && scan.state !== "tag") scan.state = "beforeValue";
  else {
    scan.attribute = extendName(scan.state === "gap" ? UNKNOWN : "", character);
    scan.state = "attributeName";
  }
  return next + 1;
};

const readAttributeName: Reader = (scan, text, index) => {
  const end = find(/[\t\n\f\r />=]/g, text, index);
  scan.attribute = extendName(scan.attribute, text.slice(index, end));
  if (end < text.length) scan.state = "afterName";
  return end;
};

const readBeforeValue: Reader = (scan, text, index) => {
  const next = find(/[^\t\n\f\r ]/g, text, index);
  if (next === text.length) return next;
  const character = text.charAt(next);
  const quote = character === '"' || character === "'" ? character : "";
  Object.assign(scan, startValue(scan, quote));
  // Only the first of two attributes with one name counts.
  if (scan.element === "script" && scan.attribute === "type") {
    scan.scriptType = scan.scriptType === undefined ? "" : UNKNOWN;
  }
  return next + quote.length;
};

const VALUE_END = { "": /[\t\n\f\r >]/g, '"': /"/g, "'": /'/g, added: /"/g };

const readValue: Reader = (scan, text, index) => {
  const end = find(VALUE_END[scan.quote], text, index);
  const content = text.slice(index, end);
  if (scan.element === "script" && scan.attribute === "type") {
    scan.scriptType = extendName(scan.scriptType ?? UNKNOWN, content);
  }
  // A URL is followed to its end, as a late colon makes an earlier value its scheme.
  if (scan.embedded && (end === text.length || (scan.embedded.language === "url" && scan.embedded.scheme))) {
    scan.embedded = advanceEmbedded(scan.embedded, decodeReferences(content));
  }
  if (end === text.length || hasChosenScheme(scan)) return text.length;
  const next = scan.quote ? end + 1 : end;
  [scan.state, scan.attribute, scan.quote, scan.embedded] = ["tag", "", "", undefined];
  return next;
};

const RAW_DELIMITER = /<\/?([a-z]+)(?=[\t\n\f\r />])|<!(?=--)|-->/gi;
/** Not `<![CDATA[`, nor the references to `<`, `>` and `&`, none of which can open or close a string. */
const SVG_MARKUP = /<(?:[a-z/?]|!(?!\[CDATA\[))|&(?!(?:lt|gt|amp);)(?:#|\w+;|quot)/i;

/** `fed` is where the text that the embedded language has not yet seen starts. */
function readRawText(scan: Scan, text: string, index: number, fed: number): number {
  const isScript = scan.element === "script";
  RAW_DELIMITER.lastIndex = index;
  for (let match = RAW_DELIMITER.exec(text); match; match = RAW_DELIMITER.exec(text)) {
    const delimiter = match[0].toLowerCase();
    if (delimiter === `</${scan.element}` && scan.scriptHiding < 2) {
      [scan.state, scan.element, scan.scriptHiding, scan.embedded] = ["tag", `/${scan.element}`, 0, undefined];
      return RAW_DELIMITER.lastIndex;
    }
    if (!isScript) continue;
    if (delimiter === "-->") scan.scriptHiding = 0;
    else if (delimiter === "</script" || (delimiter === "<!" && scan.scriptHiding === 0)) scan.scriptHiding = 1;
    else if (delimiter === "<script" && scan.scriptHiding === 1) scan.scriptHiding = 2;
  }
  scan.holdsMarkup ||= scan.inSvg && SVG_MARKUP.test(text.slice(index));
  const others = scan.scriptHiding ? ["<script>", "-->"] : isScript ? ["<!--"] : [];
  scan.partial = partialDelimiter(text, index, [`</${scan.element}>`, ...others]);
  scan.embedded &&= advanceEmbedded(scan.embedded, text.slice(Math.max(index, fed)));
  return text.length;
}

const READERS: Record<Exclude<Place["state"], "plain" | "rawText">, Reader> = {
  text: readText,
  comment: readComment,
  declaration: readDeclaration,
  tagName: readTagName,
  tag: readTag,
  gap: readTag,
  afterName: readTag,
  attributeName: readAttributeName,
  beforeValue: readBeforeValue,
  value: readValue,
};

/** A value stands before the colon of a URL's scheme. Reading stops there, for the compiler to refuse it. */
export function hasChosenScheme({ embedded }: Place): boolean {
  return embedded?.language === "url" && embedded.part === "chosenScheme";
}

/** The place after some of the template's own text. */
export function advance(place: Place, more: string): Place {
  if (more === "" || place.state === "plain") return place;
  const scan: Scan = { ...place, partial: "" };
  const text = place.partial + more;
  for (let index = 0; index < text.length && scan.state !== "plain"; ) {
    scan.dropsLineBreak = false;
    if (scan.state === "rawText") index = readRawText(scan, text, index, place.partial.length);
    else index = READERS[scan.state](scan, text, index);
  }
  return scan;
}
