// Removes output whose source is gone, so that a deleted file is never packed.
import { existsSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";

const OUTPUT = /\.(?:(c?)js(?:\.map)?|d\.(c?)ts)$/;

for (const file of existsSync("dist") ? readdirSync("dist", { recursive: true }) : []) {
  const source = file.replace(OUTPUT, ".$1$2ts");
  if (OUTPUT.test(file) && !existsSync(join("src", source))) rmSync(join("dist", file));
}
