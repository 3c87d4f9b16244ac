import type { Embedded } from "./embedded.js";
import { startOfScript } from "./script-place.js";
import { START_OF_STYLE } from "./style-place.js";
import { startOfUrl } from "./url-place.js";

const words = (list: string): ReadonlySet<string> => new Set(list.split(" "));

/** Elements whose content holds no tags. */
export const RAW_TEXT_ELEMENTS: ReadonlySet<string> = words("script style title textarea xmp iframe noembed noframes");

/** Elements that drop a line break straight after their start tag. */
export const LINE_DROPPING_ELEMENTS: ReadonlySet<string> = words("pre textarea listing");

export const BOOLEAN_ATTRIBUTES: ReadonlySet<string> = words(
  "allowfullscreen async autofocus autoplay checked controls default defer disabled formnovalidate hidden inert " +
    "ismap itemscope loop multiple muted nomodule novalidate open playsinline readonly required reversed selected",
);

const URL_ATTRIBUTES = words(
  "action background cite codebase formaction href icon longdesc manifest poster src usemap xlink:href",
);
const URL_LIST_ATTRIBUTES = words("srcset imagesrcset ping");

/** Event handlers, and the attributes that Alpine, Vue and htmx run as JavaScript. */
const SCRIPT_ATTRIBUTE =
  /^(?:on|[@:]|(?:data-)?hx-on|[xv]-(?:on|bind|data|init|effect|show|text|html|if|else-if|for|model)(?:$|[:.]))/;

export function languageOfAttribute(element: string, attribute: string): Embedded | undefined {
  if (SCRIPT_ATTRIBUTE.test(attribute)) return startOfScript();
  if (attribute === "style") return START_OF_STYLE;
  if (URL_LIST_ATTRIBUTES.has(attribute)) return startOfUrl(true);
  return URL_ATTRIBUTES.has(attribute) || (element === "object" && attribute === "data") ? startOfUrl() : undefined;
}

/** A script of an unknown type counts as JavaScript: consent managers and transpilers run those later. */
export function languageOfElement(element: string, type: string): Embedded | undefined {
  if (element === "style") return START_OF_STYLE;
  if (element !== "script" || /^text\/[\w-]*(?:html|template|tmpl|handlebars|mustache)[\w-]*$/i.test(type)) {
    return undefined;
  }
  return startOfScript(/json|importmap|speculationrules/i.test(type));
}
