export { html } from "./escaping/html-tag.js";
export { RawHtml, raw, TemplateError } from "./runtime/index.js";
