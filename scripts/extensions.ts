import { execFileSync } from "node:child_process";
import { BROWSER_NAMES, type BrowserName } from "../server/demo/browser-paths.ts";

/** Builds as `npm run build` does, whatever NODE_ENV is here, and prints nothing unless it fails. */
export function buildExtensions(browsers: readonly BrowserName[] = BROWSER_NAMES): void {
  const env = { ...process.env, NODE_ENV: "production" };
  for (const browser of browsers) {
    const args = [
      "node_modules/wxt/bin/wxt.mjs",
      "build",
      "-b",
      browser === "firefox" ? "firefox" : "chrome",
    ];
    execFileSync(process.execPath, args, { env, stdio: "pipe", encoding: "utf8" });
  }
}
