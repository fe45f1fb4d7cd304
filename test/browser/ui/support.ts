import type { Page } from "puppeteer-core";
import { afterAll, beforeAll, expect } from "vitest";
import type { AccountPage } from "../../../lib/api/vault-api.ts";
import { type Intranet, startIntranet } from "../../../server/demo/intranet.ts";
import { type TestBrowser, waitFor } from "../../support/browser.ts";

/** The demo intranet, for the enclosing suite. */
export function useIntranet(): Intranet {
  const intranet = {} as Intranet;
  beforeAll(async () => void Object.assign(intranet, await startIntranet()));
  afterAll(() => intranet.close());
  return intranet;
}

export function textOf(page: Page): Promise<string> {
  return page.evaluate(() => document.body.innerText);
}

/** The value of the input with this label, once there is one. */
export async function typedIn(page: Page, label: string): Promise<string> {
  const read = (text: string) => {
    const input = [...document.querySelectorAll("label")].find((each) => each.innerText === text)?.control;
    return input && [(input as HTMLInputElement).value];
  };
  return (await waitFor(label, () => page.evaluate(read, label)))[0];
}

/** Waits until the control that has the focus is called `name`, or starts so. */
export async function expectFocus(page: Page, name: string): Promise<void> {
  const focused = () => {
    const element = document.activeElement as HTMLInputElement;
    return element === document.body ? "" : (element.ariaLabel ?? (element.labels?.[0] ?? element).innerText);
  };
  await expect.poll(async () => (await page.evaluate(focused)).slice(0, name.length)).toBe(name);
}

/** The first line of each row that the list has drawn. */
export function rowsOf(page: Page): Promise<string[]> {
  return page.$$eval(".row-main strong", (titles) => titles.map((title) => title.innerText));
}

/** Opens the first account in the list whose row holds `text`. */
export async function openAccount(page: Page, text: string): Promise<void> {
  await page.bringToFront();
  const open = (wanted: string) => {
    const row = [...document.querySelectorAll<HTMLElement>(".row-main")].find((each) =>
      each.innerText.includes(wanted),
    );
    row?.click();
    return Boolean(row);
  };
  await waitFor(`the row of ${text}`, () => page.evaluate(open, text));
  await waitFor("the account", () => page.$(".facts"));
}

export async function savedAccounts(browser: TestBrowser, search = "") {
  return (await browser.api<AccountPage>("listAccounts", { search })).accounts;
}

export async function deleteAccounts(browser: TestBrowser): Promise<void> {
  for (const { id } of await savedAccounts(browser)) await browser.api("deleteAccount", id);
}

/** Pastes into a field of the control tab, since Postern has no permission to read the clipboard. */
export async function readClipboard({ control }: TestBrowser): Promise<string> {
  await control.bringToFront();
  const area = await control.evaluateHandle(() =>
    document.body.appendChild(document.createElement("textarea")),
  );
  await area.focus();
  await control.keyboard.down("Control");
  await control.keyboard.press("v");
  await control.keyboard.up("Control");
  return area.evaluate((element) => {
    element.remove();
    return element.value;
  });
}
