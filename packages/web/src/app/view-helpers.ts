import { html, type RawHtml } from "@potcake/templates/html";
import { CSRF_FIELD } from "../protection/cross-origin/csrf-tokens.js";
import type { Reverse, StaticPath } from "./app-types.js";
import type { WebRequest } from "./request.js";

/** What every template of an app can call. */
export interface TemplateHelpers {
  reverse: Reverse;
  staticPath: StaticPath;
  /** A hidden field with the CSRF token. It prints nothing unless `csrf.tokens` is on. */
  csrfInput(): RawHtml;
  /** The request's nonce, or `undefined` when there is no `contentSecurityPolicy`. */
  cspNonce(): string | undefined;
}

interface ViewHelpers {
  helpers: Pick<TemplateHelpers, "reverse" | "staticPath">;
  requestHelpers: { [Name in "csrfInput" | "cspNonce"]: (req: WebRequest) => ReturnType<TemplateHelpers[Name]> };
}

export function viewHelpers(reverse: Reverse, staticPath: StaticPath, hasPolicy: boolean): ViewHelpers {
  return {
    helpers: { reverse, staticPath },
    requestHelpers: {
      csrfInput: ({ csrfToken }) =>
        csrfToken ? html`<input type="hidden" name="${CSRF_FIELD}" value="${csrfToken}">` : html``,
      cspNonce: (req) => (hasPolicy ? req.cspNonce : undefined),
    },
  };
}
