// Compares each entry point's types with its report in api/. With --update, writes the reports instead.
import { mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Extractor, ExtractorConfig } from "@microsoft/api-extractor";

const root = fileURLToPath(new URL("..", import.meta.url));
const shouldUpdate = process.argv.includes("--update");
const silent = { default: { logLevel: "none" } };

function isUnchanged(folder, types, reportFileName) {
  const entry = join(folder, types);
  const compilerOptions = {
    module: "nodenext",
    target: "es2023",
    lib: ["es2023", "esnext.decorators"],
    types: ["node"],
  };
  const config = ExtractorConfig.prepare({
    packageJsonFullPath: join(folder, "package.json"),
    configObject: {
      projectFolder: folder,
      mainEntryPointFilePath: entry,
      newlineKind: "lf",
      compiler: { overrideTsconfig: { compilerOptions, files: [entry] } },
      messages: { extractorMessageReporting: silent, tsdocMessageReporting: silent },
      apiReport: {
        enabled: true,
        reportFileName,
        reportFolder: join(root, "api"),
        reportTempFolder: join(root, ".potcake/api"),
        includeForgottenExports: true,
      },
    },
  });
  const messageCallback = (message) => {
    message.handled = true;
  };
  return !Extractor.invoke(config, { localBuild: shouldUpdate, messageCallback }).apiReportChanged;
}

mkdirSync(join(root, "api"), { recursive: true });
for (const name of readdirSync(join(root, "packages"))) {
  const folder = join(root, "packages", name);
  for (const [path, { types }] of Object.entries(JSON.parse(readFileSync(join(folder, "package.json"))).exports)) {
    const report = name + path.slice(1).replaceAll("/", "-");
    if (types === undefined || isUnchanged(folder, types, report) || shouldUpdate) continue;
    console.error(
      `The API differs from api/${report}.api.md. If no program can break, run \`npm run api -- --update\`.`,
    );
    process.exitCode = 1;
  }
}
