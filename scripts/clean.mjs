// Removes output whose source is gone, so that a deleted file is never packed.
import { existsSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";

const OUTPUT = /\.(js|js\.map|d\.ts)$/;

for (const file of existsSync("dist") ? readdirSync("dist", { recursive: true }) : []) {
  if (OUTPUT.test(file) && !existsSync(join("src", file.replace(OUTPUT, ".ts")))) rmSync(join("dist", file));
}
