import type { Page } from "puppeteer-core";
import { type TestBrowser, waitFor } from "./browser.ts";

/** Waits for the page at `path` that the extension has opened by itself, and that shows `text`. */
export function findPage(browser: TestBrowser, path: string, text = ""): Promise<Page> {
  const shows = (url: string, text: string) =>
    location.href === url && document.body.innerText.includes(text);
  const match = async (page: Page) =>
    (await page.evaluate(shows, `${browser.origin}/${path}`, text)) ? page : Promise.reject(page.url());
  return waitFor(`${path} with "${text}"`, async () => {
    if (browser.name === "firefox") await adoptUnannounced(browser);
    // All at once: the list keeps pages that have closed, and one that is held for a login may not answer.
    return Promise.any((await browser.browser.pages()).map(match));
  });
}

/**
 * Firefox replaces a new tab's context as it loads an extension's page, and announces only the first one,
 * if that is still there when a timer fires. Puppeteer never lists a tab that was not announced.
 */
async function adoptUnannounced({ browser }: TestBrowser): Promise<void> {
  const { result } = await browser.connection.send("browsingContext.getTree", { maxDepth: 0 });
  const known = (await browser.pages()).map((page) => page.mainFrame()._id);
  for (const info of result.contexts.filter(({ context }) => !known.includes(context))) {
    browser.connection.emit("browsingContext.contextCreated", info);
  }
}
