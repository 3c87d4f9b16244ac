import { type Browser, chromium } from "playwright-core";
import { findProgram } from "./programs.js";

export const chromiumPath: string | undefined = findProgram("chromium");

export function launchBrowser(): Promise<Browser> {
  return chromium.launch({
    executablePath: chromiumPath,
    args: ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"],
  });
}
