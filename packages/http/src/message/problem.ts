import { STATUS_CODES } from "node:http";
import type { Limits } from "./limits.js";
import type { HttpRequest } from "./request.js";
import type { HttpResponse } from "./response.js";

type Format = "json" | "html" | "text";

const FORMATS: Readonly<Record<string, Format>> = {
  "application/problem+json": "json",
  "application/json": "json",
  "application/*": "json",
  "text/html": "html",
  "text/plain": "text",
  "text/*": "text",
};

/** The format that `Accept` ranks highest. A client that names none, such as `fetch` or curl, gets JSON. */
export function preferredFormat(req: HttpRequest): Format {
  let best: Format = "json";
  let bestWeight = 0;
  for (const range of (req.headers.accept ?? "").toLowerCase().split(",")) {
    const type = range.split(";", 1)[0]?.trim() ?? "";
    const weight = Number(/;\s*q=([\d.]+)/.exec(range)?.[1] ?? 1);
    if (Object.hasOwn(FORMATS, type) && weight > bestWeight) [best, bestWeight] = [FORMATS[type] as Format, weight];
  }
  return best;
}

const ENTITIES: Readonly<Record<string, string>> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };

function escapeHtml(text: string): string {
  return text.replace(/[&<>"]/g, (character) => ENTITIES[character] as string);
}

/** Writes the body for the response's error status: problem+json (RFC 9457), HTML or text. */
export function writeProblem(req: HttpRequest, res: HttpResponse, message?: string, details?: object): void {
  const status = res.statusCode;
  const title = STATUS_CODES[status] ?? "Error";
  const detail = message === title ? undefined : message;
  const format = preferredFormat(req);
  res.addHeader("vary", "Accept");
  if (format === "json") {
    res.contentType("application/problem+json").send(JSON.stringify({ title, status, detail, ...details }));
  } else if (format === "text") {
    res.text(detail ?? title);
  } else {
    const heading = `${status} ${escapeHtml(title)}`;
    res.html(
      `<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n<meta name="viewport" content="width=device-width">\n` +
        `<title>${heading}</title>\n<h1>${heading}</h1>\n${detail ? `<p>${escapeHtml(detail)}</p>\n` : ""}</html>\n`,
    );
  }
}

export function tooLong(limitName: "url" | "headers", limits: Limits): string {
  const subject = limitName === "url" ? "The URL is" : "The headers are";
  return `${subject} longer than ${limits[limitName]} bytes (the limit "${limitName}").`;
}
