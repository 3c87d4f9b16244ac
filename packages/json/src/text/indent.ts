function endOfString(text: string, start: number): number {
  let at = start + 1;
  while (text[at] !== '"') at += text[at] === "\\" ? 2 : 1;
  return at + 1;
}

/** Lays valid JSON out as `JSON.stringify(value, null, 2)` does. Working on the text keeps every number exact. */
export function indent(text: string): string {
  const parts: string[] = [];
  const token = /[{[]\s*[}\]]|[^\s"{}[\],:]+|\S/g;
  let newline = "\n";
  for (let match = token.exec(text); match; match = token.exec(text)) {
    const [found] = match;
    if (found === '"') {
      token.lastIndex = endOfString(text, match.index);
      parts.push(text.slice(match.index, token.lastIndex));
    } else if (found === "{" || found === "[") {
      newline += "  ";
      parts.push(found, newline);
    } else if (found === "}" || found === "]") {
      newline = newline.slice(0, -2);
      parts.push(newline, found);
    } else if (found === ",") parts.push(found, newline);
    else parts.push(found === ":" ? ": " : found.replace(/\s+/, ""));
  }
  return parts.join("");
}
