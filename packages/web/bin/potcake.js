#!/usr/bin/env node
// Kept outside dist/, because npm links a command only if its file exists at install time, before any build.
import "../dist/cli/main.js";
