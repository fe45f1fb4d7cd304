import { expect, test } from "vitest";
import { usePrelude } from "../support/altered-extension.ts";
import { describeBrowsers, useBrowser } from "../support/browser-suite.ts";

/** A real quit cuts a call off too seldom to wait for, so this fails as such a call does, and then otherwise. */
const FAIL_TWICE = `setTimeout(() => {
  Promise.reject(new Error("The browser is shutting down."));
  Promise.reject(new Error("Some other fault."));
});`;

describeBrowsers("a call that the browser refuses as it quits", (name) => {
  const browser = useBrowser(name, usePrelude(name, FAIL_TWICE));

  test.runIf(name === "chromium")("is not logged as an error, and any other failure is", async () => {
    await expect.poll(() => browser.consoleLines.join()).toContain("Some other fault.");
    expect(browser.consoleLines.join()).not.toContain("shutting down");
  });
});
