import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import type Axe from "axe-core";
import type { Page } from "puppeteer-core";
import { expect } from "vitest";
import type { TestBrowser } from "./browser.ts";
import { COLOR_SCHEMES, useColorScheme } from "./color-scheme.ts";

const SOURCE = readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8");
/** The themes differ only in colour, so the second one needs only these. */
const COLOR_RULES = ["color-contrast", "link-in-text-block"];

declare const axe: typeof Axe;

/**
 * Fails on whatever axe-core finds on the screen, in dark and in light, and on content wider than its place.
 * POSTERN_SCREENSHOTS names a folder that gets a picture of each.
 */
export async function expectAccessible(browser: TestBrowser, page: Page, screen: string): Promise<void> {
  await page.bringToFront();
  if (!(await page.evaluate(() => "axe" in window))) await page.evaluate(`${SOURCE};0`);
  for (const scheme of COLOR_SCHEMES) {
    await useColorScheme(browser, page, scheme);
    const folder = process.env.POSTERN_SCREENSHOTS;
    if (folder) await page.screenshot({ path: join(folder, `${browser.name}-${scheme}-${screen}.png`) });
    const found = await page.evaluate(findViolations, scheme === "dark" ? { runOnly: COLOR_RULES } : {});
    expect(found, `${screen} in ${scheme}`).toEqual([]);
  }
  expect(await page.evaluate(findSidewaysScrolling), screen).toEqual([]);
}

async function findViolations(options: Axe.RunOptions): Promise<string[]> {
  const { violations } = await axe.run({ ...options, resultTypes: ["violations"], preload: false });
  return violations.flatMap(({ id, nodes }) =>
    nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`),
  );
}

function findSidewaysScrolling(): string[] {
  return [...document.querySelectorAll("html, main, .form-body")]
    .filter((element) => element.scrollWidth > element.clientWidth)
    .map((element) => `${element.localName} scrolls sideways`);
}
