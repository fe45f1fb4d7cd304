import { constants } from "node:os";
import { BROWSER_NAMES, type BrowserName, builtExtension, findBrowser } from "./browser-paths.ts";
import { check } from "./check.ts";
import { withStage } from "./stage.ts";
import { tour } from "./tour.ts";

/** The flags of `postern demo`. */
export interface DemoOptions {
  check?: boolean;
  browser?: BrowserName;
}

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** Runs the demo to its end, and resolves to the exit code. */
export async function runDemo(options: DemoOptions): Promise<number> {
  const name = options.browser ?? BROWSER_NAMES.find((other) => findBrowser(other)) ?? "chromium";
  builtExtension(name);
  const headless = options.check || !hasDisplay();
  if (headless && !options.check)
    console.log("There is no display, so this runs the --check form, headless.");

  const stop = new AbortController();
  for (const signal of SIGNALS) process.on(signal, () => stop.abort(128 + constants.signals[signal]));
  const setting = { name, headless, signal: stop.signal };
  try {
    if (headless) return (await withStage(setting, check)) ? 0 : 1;
    await withStage(setting, tour);
    return 0;
  } catch (error) {
    if (!stop.signal.aborted) throw error;
    return headless ? stop.signal.reason : 0;
  }
}

function hasDisplay(): boolean {
  if (process.platform === "darwin" || process.platform === "win32") return true;
  return Boolean(process.env.DISPLAY || process.env.WAYLAND_DISPLAY);
}
