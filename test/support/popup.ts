import type { Page } from "puppeteer-core";
import { click, fill, type TestBrowser, waitFor, waitForText } from "./browser.ts";
import { MASTER_PASSWORD } from "./master-password.ts";

declare const chrome: { tabs: { query(filter: object): Promise<{ id: number; url?: string }[]> } };

/** Opens the popup in a tab. Given `about`, it speaks of that page's tab, as it would from the toolbar. */
export async function openPopup(browser: TestBrowser, about?: Page): Promise<Page> {
  return browser.openPage(about ? `popup.html?tab=${await tabIdOf(browser, about)}` : "popup.html");
}

/** The id that extensions know a page's tab by. It brings the tab to the front. */
export async function tabIdOf(browser: TestBrowser, page: Page): Promise<number> {
  await page.bringToFront();
  const active = () => chrome.tabs.query({ active: true, lastFocusedWindow: true }).then(([tab]) => tab?.id);
  return waitFor("the tab's id", () => browser.evaluate(active));
}

/** Creates the vault through the popup, and returns the popup, unlocked. */
export async function createVault(browser: TestBrowser, masterPassword = MASTER_PASSWORD): Promise<Page> {
  const popup = await openPopup(browser);
  await fill(popup, "Master password", masterPassword);
  await fill(popup, "Confirm master password", masterPassword);
  await click(popup, "Create vault");
  await waitForText(popup, "Add account");
  return popup;
}

/** Unlocks in the popup or the prompt window. It does not wait, since the prompt window then closes. */
export async function unlock(page: Page, masterPassword = MASTER_PASSWORD): Promise<void> {
  await fill(page, "Master password", masterPassword);
  await click(page, "Unlock");
}

export interface TypedAccount {
  site: string;
  username: string;
  password: string;
  moreSites?: string[];
  /** Under "More options", by label: `true` clicks a tick box, and text is typed or picked. */
  options?: Record<string, true | string>;
}

/** Saves an account from the list of an unlocked popup, and waits until the list is back. */
export async function saveAccount(popup: Page, account: TypedAccount): Promise<void> {
  await popup.bringToFront();
  // The tab's status comes and goes above this button, so a click by position could land on an account.
  await waitFor("the list", () =>
    popup.evaluate(() => {
      const add = [...document.querySelectorAll("button")].find(
        (each) => each.innerText.trim() === "Add account",
      );
      add?.click();
      return Boolean(add);
    }),
  );
  await fill(popup, "Site", account.site);
  for (const [index, site] of (account.moreSites ?? []).entries()) {
    await click(popup, "Add another site");
    await fill(popup, `Site ${index + 2}`, site);
  }
  await fill(popup, "Username", account.username);
  await fill(popup, "Password", account.password);
  if (account.options) await click(popup, "More options");
  for (const [label, value] of Object.entries(account.options ?? {})) {
    await (value === true ? click(popup, label) : fill(popup, label, value));
  }
  await click(popup, "Save");
  await waitForText(popup, "Add account");
}
