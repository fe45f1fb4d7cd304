import { describe } from "vitest";
import { findBrowser } from "../../server/demo/browser-paths.ts";
import { BROWSERS } from "./browser.ts";
import { describeWith, reportMissing } from "./tools.ts";

/** As `describeBrowsers`, for what only Firefox does. */
export function describeFirefox(title: string, body: () => void, needs: readonly string[] = []): void {
  const name = `${title} in firefox`;
  if (!BROWSERS.includes("firefox")) describe.skip(name, body);
  else if (findBrowser("firefox")) describeWith(["certutil", ...needs], name, body);
  else reportMissing(name, "firefox");
}
