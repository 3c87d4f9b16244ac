// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the characters that JSON escapes
const ESCAPED = /[\u0000-\u001f"\\\ud800-\udfff]/;

/** Below this length, a loop is done before a regular expression has started. */
const SHORT = 12;

/** Whether the text may stand between quotes as it is. */
export function isBare(text: string): boolean {
  if (text.length > SHORT) return !ESCAPED.test(text);
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code < 0x20 || code === 0x22 || code === 0x5c || code >= 0xd800) return false;
  }
  return true;
}

export function quote(text: string): string {
  return isBare(text) ? `"${text}"` : JSON.stringify(text);
}
