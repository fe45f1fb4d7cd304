import type { Page } from "puppeteer-core";
import { waitFor } from "../support/browser.ts";

/** How long each step of a visit may take. */
export const PATIENCE_MS = 30_000;

/** Waits until `probe`, run in the page, gives something truthy. */
export function until(page: Page, what: string, probe: (...args) => unknown, ...args: unknown[]) {
  return waitFor(what, () => page.evaluate(probe, ...args), PATIENCE_MS);
}

/** Waits until the page shows an element, and clicks it. */
export async function press(page: Page, selector: string): Promise<void> {
  await until(page, selector, (wanted) => document.querySelector(wanted)?.checkVisibility(), selector);
  await page.click(selector);
}
