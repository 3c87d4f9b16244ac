import type { Middleware, Route } from "@potcake/http";
import { inputReader } from "../input/reader.js";
import type { RouteInput } from "./request.js";
import { RETURNS, type WebResponse } from "./response.js";
import type { RouteOptions } from "./routes.js";

/** The layer that puts a route's `body`, `query` and `returns` to work. A route without them has none. */
export function typedLayer(route: Route): Middleware | undefined {
  const { body, query, returns } = route.options as RouteOptions;
  if (body === undefined && query === undefined && returns === undefined) return undefined;
  const read = body === undefined && query === undefined ? undefined : inputReader({ body, query });

  return (next) => (req, res) => {
    (res as WebResponse)[RETURNS] = returns;
    if (read === undefined) return next(req, res);
    const handle = (input: RouteInput): void | Promise<void> => {
      (req as { input?: RouteInput }).input = input;
      return next(req, res);
    };
    const input = read(req);
    return input instanceof Promise ? input.then(handle) : handle(input);
  };
}
