import { afterAll, beforeAll, describe } from "vitest";
import { findBrowser } from "../../server/demo/browser-paths.ts";
import { BROWSERS, type BrowserName, type LaunchOptions, launch, type TestBrowser } from "./browser.ts";
import { describeWith, reportMissing } from "./tools.ts";

/** A `describe` for each browser. A missing browser fails in CI and is a named skip elsewhere. */
export function describeBrowsers(title: string, body: (name: BrowserName) => void, only = BROWSERS): void {
  for (const name of only) {
    if (!BROWSERS.includes(name)) describe.skip(`${title} in ${name}`, () => body(name));
    else if (findBrowser(name)) describeWith(["certutil"], `${title} in ${name}`, () => body(name));
    else reportMissing(`${title} in ${name}`, name);
  }
}

/** One browser for the enclosing suite, usable inside its tests and later hooks. */
export function useBrowser(
  name: BrowserName,
  options: LaunchOptions | (() => LaunchOptions) = {},
): TestBrowser {
  let launched: TestBrowser | undefined;
  beforeAll(async () => {
    launched = await launch(name, typeof options === "function" ? options() : options);
  });
  afterAll(() => launched?.close());
  return new Proxy({} as TestBrowser, { get: (_, key: keyof TestBrowser) => launched?.[key] });
}
