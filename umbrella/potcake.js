#!/usr/bin/env node
// This folder is what `npm install git+...` of the repository gives: the four packages, under the one name `potcake`.
await import(new URL("bin/potcake.js", import.meta.resolve("@potcake/web/package.json")));
