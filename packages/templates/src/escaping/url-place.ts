/** How far into a URL the text has come. */
export interface UrlPlace {
  readonly language: "url";
  /** `root` is just after a first `/`; `code` is a URL that the browser runs or opens as a document. */
  readonly part: "start" | "root" | "path" | "query" | "code" | "chosenScheme";
  /** The text so far while it may still turn out to be a scheme, with `*` for a value. */
  readonly scheme: string | undefined;
  /** The media type so far, in a `data:` URL. */
  readonly mediaType: string | undefined;
  /** Several URLs, as in `srcset`. */
  readonly isList: boolean;
}

const INERT_DATA = /^(?:image\/(?:png|jpeg|gif|webp|avif)|font\/|audio\/|video\/)/;
const LONGEST_NAME = 16;

export function startOfUrl(isList = false): UrlPlace {
  return { language: "url", part: "start", scheme: "", mediaType: undefined, isList };
}

export function advanceUrl(place: UrlPlace, text: string): UrlPlace {
  let { part, scheme, mediaType } = place;
  for (const character of text) {
    if (part === "chosenScheme") break;
    const isSpace = character <= " ";
    if (place.isList && isSpace) {
      [part, scheme, mediaType] = ["start", "", undefined];
    } else if (isSpace && (part === "start" || character !== " ")) {
      // The URL parser skips these.
    } else if (mediaType !== undefined) {
      mediaType += character.toLowerCase();
      if (INERT_DATA.test(mediaType)) [part, mediaType] = ["path", undefined];
      else if (mediaType.length > LONGEST_NAME) mediaType = undefined;
    } else if (part === "code") {
      if (!place.isList) break;
    } else if (character === "?" || character === "#" || (character === "&" && scheme?.includes("*"))) {
      [part, scheme] = ["query", undefined];
    } else if (scheme === undefined) {
      if (part === "root") part = "path";
    } else if (character === ":") {
      if (scheme.includes("*")) part = "chosenScheme";
      else if (/^(?:javascript|vbscript|data)$/.test(scheme)) part = "code";
      else if (part !== "query") part = "path";
      if (scheme === "data") mediaType = "";
      scheme = undefined;
    } else {
      if (part !== "query") part = part === "start" && character === "/" ? "root" : "path";
      if (!/[a-z\d+.-]/i.test(character)) scheme = undefined;
      else if (scheme.length < LONGEST_NAME) scheme += character.toLowerCase();
    }
  }
  return { ...place, part, scheme, mediaType };
}

export function afterUrlValue(place: UrlPlace): UrlPlace {
  const part = place.part === "start" ? "path" : place.part;
  return { ...place, part, scheme: place.scheme === undefined ? undefined : "*" };
}

const STRICTEST_FIRST = ["chosenScheme", "code", "query", "root", "path"] as const;

/** Takes the stricter of two places, whose encoding is safe in both. */
export function joinUrl(a: UrlPlace, b: UrlPlace): UrlPlace {
  const part = STRICTEST_FIRST.find((each) => each === a.part || each === b.part) ?? "start";
  const mediaType = a.mediaType === b.mediaType ? a.mediaType : undefined;
  if (a.scheme === b.scheme) return { ...a, part, mediaType };
  const areWebSchemes = [a.scheme, b.scheme].every((scheme) => scheme?.startsWith("http"));
  return { ...a, part, mediaType, scheme: areWebSchemes ? "http" : "*" };
}
