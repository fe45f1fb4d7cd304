import { spawnSync } from "node:child_process";
import { BROWSER_NAMES, type BrowserName } from "../server/demo/browser-paths.ts";

/**
 * Builds as `npm run build` does, whatever NODE_ENV is here, and prints nothing unless it fails. Does nothing
 * if POSTERN_BUILT says that the build is fresh.
 */
export function buildExtensions(browsers: readonly BrowserName[] = BROWSER_NAMES): void {
  if (process.env.POSTERN_BUILT) return;
  for (const browser of browsers) {
    runQuietly("node_modules/wxt/bin/wxt.mjs", "build", "-b", browser === "firefox" ? "firefox" : "chrome");
  }
}

/** Runs a Node script, and throws with its output if it fails. */
export function runQuietly(...args: string[]): void {
  const env = { ...process.env, NODE_ENV: "production" };
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { env, encoding: "utf8" });
  if (status !== 0) throw new Error(`${args.join(" ")} failed:\n${stdout}${stderr}`);
}
