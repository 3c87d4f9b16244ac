import { expect, test } from "vitest";
import { chromiumPath, launchBrowser } from "../../../../test/support/browser.js";
import { compile } from "../index.js";

const page = compile(`<!doctype html>
<style>#rule { content: "@(v)"; color: @(v); top: 1px }</style>
<p id=rule></p>
<p id=inline style="color: @v; top: 1px" onclick="window.clicked = '@v'"></p>
<textarea>@v</textarea>
<script>window.given = @(v);</script>`);

const VALUES = [
  "red",
  "rgb(0 128 0)",
  "red; left: 9px",
  "red } p { left: 9px",
  "url(x.png)",
  "/*",
  "calc(1",
  '"',
  "'",
  "\\",
  "\n</style></script>",
];

test.skipIf(!chromiumPath)("a browser reads each value as one value", async () => {
  const browser = await launchBrowser();
  try {
    const tab = await browser.newPage();
    for (const v of VALUES) {
      await tab.setContent(page({ v }));
      const seen = await tab.evaluate(`(() => {
        inline.click();
        const styles = [rule, inline].map((element) => getComputedStyle(element));
        return {
          values: [given, clicked, document.querySelector("textarea").value],
          rules: document.styleSheets[0].cssRules.length,
          edges: styles.map(({ top, left }) => top + " " + left),
          coloured: styles.map(({ color }) => color !== "rgb(0, 0, 0)"),
        };
      })()`);
      const isColour = VALUES.indexOf(v) < 2;
      expect(seen).toEqual({
        values: [v, v, v],
        rules: 1,
        edges: ["1px auto", "1px auto"],
        coloured: [isColour, isColour],
      });
    }
  } finally {
    await browser.close();
  }
});
