import type { Page } from "puppeteer-core";
import { type TestBrowser, waitFor } from "./browser.ts";

export const COLOR_SCHEMES = ["dark", "light"] as const;

/** Shows `page` as on a light or a dark desktop. In Firefox every page follows. */
export async function useColorScheme(
  browser: TestBrowser,
  page: Page,
  value: (typeof COLOR_SCHEMES)[number],
) {
  if (browser.name === "chromium") await page.emulateMediaFeatures([{ name: "prefers-color-scheme", value }]);
  else {
    const dark = Number(value === "dark");
    await browser.evaluateInFirefox(`Services.prefs.setIntPref("ui.systemUsesDarkTheme", ${dark})`);
  }
  const query = `(prefers-color-scheme: ${value})`;
  await waitFor(`the ${value} scheme`, () => page.evaluate((query) => matchMedia(query).matches, query));
}
