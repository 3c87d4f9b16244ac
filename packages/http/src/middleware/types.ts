import type { HttpRequest } from "../message/request.js";
import type { HttpResponse } from "../message/response.js";

/** The rest of a request's way. It never throws or rejects: an error has become the response by then. */
export type Next<Req = HttpRequest, Res = HttpResponse> = (req: Req, res: Res) => void | Promise<void>;

/** Describes the response, at once or by the time its promise settles. Any other result is ignored. */
export type Handler<Captures extends readonly unknown[] = [], Req = HttpRequest, Res = HttpResponse> = (
  req: Req,
  res: Res,
  ...captures: Captures
) => unknown;

/** One layer of the onion. The outer function runs at start-up, the inner one for each request. */
export type Middleware<Req = HttpRequest, Res = HttpResponse> = (next: Next) => Handler<[], Req, Res>;

/** Answers for an error. The status is already set: an `HttpError`'s own, else 500. */
export type ErrorHandler<Req = HttpRequest, Res = HttpResponse> = (error: unknown, req: Req, res: Res) => unknown;

/** Turns an error into the response. It never throws or rejects. */
export type Recover = (error: unknown, req: HttpRequest, res: HttpResponse) => void | Promise<void>;

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as Partial<PromiseLike<unknown>> | null | undefined)?.then === "function";
}
