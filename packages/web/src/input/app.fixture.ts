import { WebApp } from "../index.js";

export const quietApp = (settings: object = {}): WebApp => new WebApp({ logging: [], ...settings });

export const asJson = (body: string | Uint8Array, type = "application/json"): RequestInit => ({
  method: "POST",
  headers: { "content-type": type },
  body,
});

export const asForm = (body: string): RequestInit => asJson(body, "application/x-www-form-urlencoded");

export function asMultipart(fields: [string, string | File][]): RequestInit {
  const body = new FormData();
  for (const [name, value] of fields) body.append(name, value);
  return { method: "POST", body };
}

/** Sends one request to a route with these options, and gives what its handler got, or the problem. */
export async function received(options: object, init?: RequestInit, query = "") {
  let input: { body?: unknown; query?: unknown } = {};
  const app = quietApp().any(
    "/",
    (req) => {
      input = req.input;
    },
    options,
  );
  const response = await app.fetch(`/${query}`, init);
  const problem = (response.ok ? undefined : await response.json()) as { detail: string; issues: unknown[] };
  return { status: response.status, ...input, problem };
}
