import type { IncomingMessage, ServerResponse } from "node:http";
import { html, raw } from "@potcake/templates/html";
import { maySeeErrors, wantsPage } from "./clients.js";

const TITLE: string = "The app cannot run";
const HEAD: string = `<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>${TITLE}</title><style>
:root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif }
body { max-width: 64rem; margin: 2rem auto; padding: 0 1rem }
h1 { font-size: 1.5rem; color: light-dark(#b42318, #ff9b8f) }
pre { padding: .75rem; border-radius: 6px; background: #8881; font: .875rem/1.5 ui-monospace, monospace; white-space: pre-wrap }
</style>`;

/** Answers in the app's stead while it cannot. */
export function sendFailure(request: IncomingMessage, response: ServerResponse, failure: string, script: string): void {
  const text = maySeeErrors(request) ? failure : "The reason is in the terminal that runs potcake dev.";
  const isPage = wantsPage(request);
  const page = html`${raw(HEAD)}<body><h1>${TITLE}</h1><pre>${text}</pre><p>This page reloads when you save.</p>${raw(script)}`;
  response.writeHead(500, {
    "content-type": `text/${isPage ? "html" : "plain"}; charset=utf-8`,
    "cache-control": "no-store",
    "x-content-type-options": "nosniff",
  });
  response.end(isPage ? String(page) : `${TITLE}.\n\n${text}\n`);
}
