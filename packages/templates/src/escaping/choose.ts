import { type Place, UNKNOWN } from "./place.js";
import { beforeScriptValue, type ScriptPlace } from "./script-place.js";
import type { StylePlace } from "./style-place.js";
import type { UrlPlace } from "./url-place.js";

/** The runtime's functions from a value to text. */
export type Escaper =
  | "toText"
  | "escapeText"
  | "escapeHtml"
  | "escapeUnquoted"
  | "filterUrl"
  | "encodePath"
  | "encodeRootPath"
  | "encodeFirstSegment"
  | "encodeQuery"
  | "jsonValue"
  | "scriptValue"
  | "scriptString"
  | "styleValue"
  | "styleString";

/** Escapers to apply in order, or the reason why no value is safe in the place. */
export type Choice = readonly Escaper[] | string;

const AFTER_BACKSLASH = "A value cannot follow a backslash, which would undo its escaping. Write two, or none.";

function chooseForUrl({ part }: UrlPlace): Choice {
  if (part === "start") return ["filterUrl"];
  if (part === "root") return ["encodeRootPath"];
  if (part === "path") return ["encodePath"];
  if (part === "query") return ["encodeQuery"];
  return "A value cannot stand in a javascript: URL, nor in a data: URL other than a bitmap's, font's, sound's or video's.";
}

function chooseForScript(place: ScriptPlace): Choice {
  const { mode, partial, isJson } = beforeScriptValue(place);
  if (mode === "code") return [isJson ? "jsonValue" : "scriptValue"];
  if (mode === "lineComment" || mode === "blockComment") return "A value cannot stand in a script's comment.";
  if (mode === "regex" || mode === "regexClass") {
    return "A value cannot stand in a regular expression. Pass it to new RegExp().";
  }
  if (mode === "lost") {
    return "The script before this value cannot be read with certainty. Look for an unclosed string, or a / after @end.";
  }
  return partial === "\\" ? AFTER_BACKSLASH : ["scriptString"];
}

function chooseForStyle({ mode, partial, url }: StylePlace): Choice {
  if (mode === "comment") return "A value cannot stand in a CSS comment.";
  if (partial === "\\") return AFTER_BACKSLASH;
  if (mode === "code") return ["styleValue"];
  const first = url ? chooseForUrl(url) : [];
  return typeof first === "string" ? first : [...first, "styleString"];
}

function chooseForEmbedded({ embedded }: Place): Choice {
  if (!embedded) return [];
  if (embedded.language === "url") return chooseForUrl(embedded);
  return embedded.language === "script" ? chooseForScript(embedded) : chooseForStyle(embedded);
}

function chooseForAttribute(place: Place): Choice {
  if (place.attribute === "srcdoc") return "A value cannot stand in srcdoc, which holds a whole document. Use src.";
  if (place.attribute.startsWith(UNKNOWN)) {
    return "This attribute's name depends on a branch, so its value cannot be escaped. Put the whole attribute in each branch, with a space before it.";
  }
  const inner = chooseForEmbedded(place);
  if (typeof inner === "string") return inner;
  // Percent-encoding leaves nothing that HTML gives a meaning.
  if (inner.at(-1)?.startsWith("encode")) return inner;
  return [...inner, place.quote ? "escapeHtml" : "escapeUnquoted"];
}

function chooseForRawText(place: Place): Choice {
  if (place.scriptHiding) return "A value cannot stand between <!-- and --> in a script. Remove those two marks.";
  if (place.holdsMarkup) {
    return `In SVG, a browser reads tags and character references inside <${place.element}>, so a value cannot follow one there. Put a space after each < and &.`;
  }
  const inner = chooseForEmbedded(place);
  const isComparison = place.partial === "<" && !place.inSvg && inner[0] === "scriptValue";
  if (place.partial && !isComparison) {
    return `A value cannot follow "${place.partial}" here, as it could end the <${place.element}> element.`;
  }
  return inner.length > 0 ? inner : ["escapeHtml"];
}

export function chooseEscapers(place: Place): Choice {
  const { state } = place;
  if (state === "plain") return ["toText"];
  if (state === "value") return chooseForAttribute(place);
  if (state === "rawText") return chooseForRawText(place);
  if (state === "text" && !place.partial) return ["escapeText"];
  if (state === "text" || state === "tagName") {
    return "A value cannot be part of a tag's name. Choose between whole tags with @if, or write &lt; for a less-than sign.";
  }
  if (state === "comment" || state === "declaration") return "A value cannot stand in a comment, doctype or CDATA.";
  return "A value cannot be part of an attribute's name. Write name=@value, or put the attribute in an @if.";
}
