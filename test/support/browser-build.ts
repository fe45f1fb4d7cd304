import { execFileSync } from "node:child_process";

/** Vitest's global setup: builds the extensions as `npm run build` does, unless POSTERN_BUILT says that it has. */
export function setup(): void {
  if (process.env.POSTERN_BUILT) return;
  const only = process.env.POSTERN_BROWSER?.replace("chromium", "chrome");
  const env = { ...process.env, NODE_ENV: "production" };
  for (const target of only ? [only] : ["chrome", "firefox"]) {
    execFileSync(process.execPath, ["node_modules/wxt/bin/wxt.mjs", "build", "-b", target], { env });
  }
}
