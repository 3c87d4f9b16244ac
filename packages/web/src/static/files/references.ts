import { posix } from "node:path";
import { decodePath } from "./names.js";

/** A URL in a static file, taken apart. */
export interface Reference {
  /** The static name that it leads to, which may lie outside the folder (`../x`) or not exist. */
  readonly name: string;
  /** The URL up to and including the last slash of its path. */
  readonly folder: string;
  /** The query and fragment. */
  readonly suffix: string;
}

/**
 * Follows a URL that stands in the file `from`. Gives `undefined` for one that does not lead to a static file: one with
 * a scheme or host, a bare fragment, or an absolute path that is not under `routePath`.
 */
export function followReference(url: string, from: string, routePath?: string): Reference | undefined {
  const end = url.search(/[?#]|$/);
  const path = url.slice(0, end);
  const decoded = decodePath(path);
  if (!decoded || /^(?:[a-z][a-z0-9+.-]*:|\/\/)/i.test(path)) return undefined;
  const parts = { folder: path.slice(0, path.lastIndexOf("/") + 1), suffix: url.slice(end) };
  if (!decoded.startsWith("/")) return { name: posix.join(posix.dirname(from), decoded), ...parts };
  if (routePath === undefined || !decoded.startsWith(routePath)) return undefined;
  return { name: posix.normalize(decoded.slice(routePath.length)), ...parts };
}
