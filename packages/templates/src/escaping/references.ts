/** The named references that stand for characters with a meaning in JavaScript, CSS or a URL. */
const NAMED: ReadonlyMap<string, string> = new Map(
  Object.entries({
    '"': "quot QUOT",
    "'": "apos",
    "`": "grave DiacriticalGrave",
    "&": "amp AMP",
    "<": "lt LT",
    ">": "gt GT",
    "/": "sol",
    "\\": "bsol",
    "(": "lpar",
    ")": "rpar",
    "[": "lsqb lbrack",
    "]": "rsqb rbrack",
    "{": "lcub lbrace",
    "}": "rcub rbrace",
    $: "dollar",
    "*": "ast midast",
    "+": "plus",
    ".": "period",
    "!": "excl",
    ":": "colon",
    "#": "num",
    "?": "quest",
    "\t": "Tab",
    "\n": "NewLine",
  }).flatMap(([character, names]) => names.split(" ").map((name) => [name, character] as const)),
);

const REFERENCE = /&(?:#(\d+);?|#[xX]([\da-fA-F]+);?|([a-zA-Z]+);|(quot|amp|lt|gt|QUOT|AMP|LT|GT)(?![a-zA-Z\d=]))/g;

/** An attribute's text as the language inside it will see it: `onclick="f(&quot;` has opened a string. */
export function decodeReferences(text: string): string {
  return text.replace(REFERENCE, (whole, decimal?: string, hex?: string, name?: string, bareName?: string) => {
    if (name ?? bareName) return NAMED.get(name ?? bareName ?? "") ?? whole;
    const code = decimal ? Number(decimal) : Number.parseInt(hex ?? "", 16);
    return code > 0 && code <= 0x10ffff ? String.fromCodePoint(code) : "\ufffd";
  });
}
