import { advanceScript, afterScriptValue, joinScript, type ScriptPlace } from "./script-place.js";
import { advanceStyle, afterStyleValue, joinStyle, type StylePlace } from "./style-place.js";
import { advanceUrl, afterUrlValue, joinUrl, type UrlPlace } from "./url-place.js";

/** A place in a language that HTML holds in an attribute or an element. */
export type Embedded = ScriptPlace | StylePlace | UrlPlace;

export function advanceEmbedded(place: Embedded, text: string): Embedded {
  if (place.language === "script") return advanceScript(place, text);
  return place.language === "style" ? advanceStyle(place, text) : advanceUrl(place, text);
}

export function afterEmbeddedValue(place: Embedded): Embedded {
  if (place.language === "script") return afterScriptValue(place);
  return place.language === "style" ? afterStyleValue(place) : afterUrlValue(place);
}

export function joinEmbedded(a: Embedded, b: Embedded): Embedded | undefined {
  if (a.language === "script" && b.language === "script") return joinScript(a, b);
  if (a.language === "style" && b.language === "style") return joinStyle(a, b);
  return a.language === "url" && b.language === "url" ? joinUrl(a, b) : undefined;
}
