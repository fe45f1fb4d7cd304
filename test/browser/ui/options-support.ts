import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import type { Page } from "puppeteer-core";
import { click, fill, type TestBrowser, waitFor } from "../../support/browser.ts";

/** Opens a section of the options page in a window of a laptop's size. */
export async function openOptions(browser: TestBrowser, section: string): Promise<Page> {
  const page = await browser.openPage(`options.html#${section}`);
  await page.setViewport({ width: 1100, height: 900 });
  return page;
}

export async function chooseFile(page: Page, path: string): Promise<void> {
  const input = await waitFor("the file input", () => page.$("input[type=file]"));
  await input.uploadFile(path);
}

/** Answers an unfolded question with a master password. */
export async function confirmWith(page: Page, masterPassword: string, button: string): Promise<void> {
  await fill(page, "Master password", masterPassword);
  await click(page, button);
}

/** The path of the finished download whose name matches. */
export function downloaded(browser: TestBrowser, name: RegExp): Promise<string> {
  return waitFor(`a download called ${name}`, () =>
    readdirSync(browser.downloads)
      .filter((each) => name.test(each))
      .map((each) => join(browser.downloads, each))
      .find((path) => statSync(path).size > 0 && !existsSync(`${path}.part`)),
  );
}

/** The text of each element that `selector` matches, on one line. */
export function textsOf(page: Page, selector: string): Promise<string[]> {
  return page.$$eval(selector, (all) => all.map((each) => each.innerText.trim().replace(/\s+/g, " ")));
}
