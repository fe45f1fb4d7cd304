import { expect, test } from "vitest";
import { usePrelude } from "../support/altered-extension.ts";
import { describeBrowsers, useBrowser } from "../support/browser-suite.ts";

/** A real stop cuts a call off about once in a hundred, so this fails as such calls do, and then otherwise. */
const FAILURES = `setTimeout(() => {
  for (const message of ["The browser is shutting down.", "No SW", "No RPH"]) Promise.reject(new Error(message));
  Promise.reject(new Error("The storage failed", { cause: new Error("No SW") }));
  Promise.reject(new Error("Some other fault."));
});`;

describeBrowsers("a call that the browser refuses as it stops the background", (name) => {
  const browser = useBrowser(name, usePrelude(name, FAILURES));

  test.runIf(name === "chromium")("is not logged as an error, and any other failure is", async () => {
    await expect.poll(() => browser.consoleLines).toEqual([expect.stringContaining("Some other fault.")]);
  });
});
