import type { Page } from "puppeteer-core";
import { expect, test } from "vitest";
import { CLEAR_AFTER_SECONDS, CLEAR_ALARM } from "../../../lib/ui/background/clipboard-alarm.ts";
import { expectAccessible } from "../../support/axe.ts";
import { click, fill, type TestBrowser, waitFor, waitForText } from "../../support/browser.ts";
import { describeBrowsers, useBrowser } from "../../support/browser-suite.ts";
import { MASTER_PASSWORD } from "../../support/master-password.ts";
import { openPopup, saveAccount, unlock } from "../../support/popup.ts";
import {
  expectFocus,
  openAccount,
  readClipboard,
  rowsOf,
  savedAccounts,
  textOf,
  typedIn,
} from "./support.ts";

declare const chrome: typeof import("wxt/browser").browser;

describeBrowsers("the popup", (name) => {
  const browser = useBrowser(name);
  let popup: Page;
  const check = (screen: string) => expectAccessible(browser, popup, screen);

  test("creates a vault, after saying what is wrong with a password", async () => {
    popup = await openPopup(browser);
    await waitForText(popup, "cannot be recovered");
    await expectFocus(popup, "Master password");
    await fill(popup, "Master password", "secret");
    await waitForText(popup, "Very weak");
    await click(popup, "Create vault");
    await waitForText(popup, "The two passwords differ");
    await fill(popup, "Confirm master password", "secret");
    await click(popup, "Create vault");
    await waitForText(popup, /needs at least \d+ characters/);
    await check("create");
    expect(await browser.api("vaultState")).toBe("absent");

    await fill(popup, "Master password", MASTER_PASSWORD);
    await waitForText(popup, "Strong");
    await fill(popup, "Confirm master password", MASTER_PASSWORD);
    await popup.keyboard.press("Enter");
    await waitForText(popup, "No accounts yet");
    await check("empty");
  });

  test("says what a site entry matches, and keeps what was typed after a mistake", async () => {
    await click(popup, "Add account");
    await click(popup, "Save");
    await waitForText(popup, "Type the site that this account is for");
    await waitForText(popup, "DOMAIN\\user or user@domain");
    await fill(popup, "Username", "CORP\\ann");
    await waitForText(popup, "User ann in the domain CORP");
    await fill(popup, "Password", " pässword $1 ");
    await waitForText(popup, "starts or ends with a space");
    for (const [entry, verdict] of [
      ["reports:8080", "every page of https://reports:8080,"],
      ["wiki.test/Docs/?a#b", "https://wiki.test/Docs and everything below"],
      ["ftp://x", "A site starts with https://"],
      ["*.co.uk", "below co.uk"],
    ]) {
      await fill(popup, "Site", entry);
      await waitForText(popup, verdict);
    }
    await click(popup, "Save");
    await waitForText(popup, "Anyone can register a name");
    await check("editor-error");
    await fill(popup, "Site", "http://wiki.test");
    await waitForText(popup, "http is not encrypted");
    await click(popup, "Save");
    await waitForText(popup, "http: not encrypted");
    const [{ id, sites }] = await savedAccounts(browser);
    expect(sites).toEqual(["http://wiki.test"]);
    expect(await browser.api("revealPassword", id)).toBe(" pässword $1 ");
  });

  test("saves many sites, a proxy and every option", async () => {
    await saveAccount(popup, {
      site: "proxy.test:3128",
      username: "bo",
      password: "b",
      options: { "This account is for a proxy": true },
    });
    await saveAccount(popup, {
      site: "build.test",
      moreSites: ["*.ci.test"],
      username: "<b>{site}$&",
      password: "first",
      options: {
        "Log in with this account": true,
        "Allow Basic over http": true,
        "Use NTLMv1": true,
        "Leave Negotiate to the browser": true,
        "This is a sign-on host": true,
        "Bind SRD to the certificate": true,
        "Use the 2018 revision of SRD": true,
        "SRD key size": "8192",
        "Other sites that may use this login": "a.test\n\nb.test\n",
      },
    });
    expect(await savedAccounts(browser)).toMatchObject([
      {
        sites: ["https://build.test", "https://*.ci.test"],
        enabled: false,
        allowBasicOverHttp: true,
        allowNtlmV1: true,
        negotiateByBrowser: true,
        signOnHost: true,
        srdChannelBinding: true,
        srdRevision2018: true,
        srdKeyBits: 8192,
        allowedInitiators: ["https://a.test", "https://b.test"],
      },
      { kind: "proxy" },
      { kind: "site", enabled: true, allowBasicOverHttp: false, allowNtlmV1: false },
    ]);
    await waitForText(popup, "<b>{site}$&");
    await check("list");
  });

  test("is searched and walked by keyboard", async () => {
    await expectFocus(popup, "Search accounts");
    await popup.keyboard.press("ArrowDown");
    await popup.keyboard.press("ArrowDown");
    await expectFocus(popup, "proxy.test");
    await popup.keyboard.press("Enter");
    await waitForText(popup, "Username");
    await popup.keyboard.press("Escape");
    await expectFocus(popup, "proxy.test");
    await fill(popup, "Search accounts", "nowhere");
    await waitForText(popup, "Nothing matches");
    await fill(popup, "Search accounts", "CI.TEST");
    await popup.keyboard.press("Enter");
    await waitForText(popup, "This account is turned off");
  });

  test("edits an account and keeps its earlier password", async () => {
    await click(popup, "Show password");
    await waitForText(popup, "first");
    await click(popup, "Edit");
    expect(await typedIn(popup, "Site 2")).toBe("https://*.ci.test");
    await click(popup, "Remove Site 2");
    await fill(popup, "Password", "second");
    await click(popup, "More options");
    await waitForText(popup, "NTLMv1 is broken");
    await popup.$eval("textarea", (area) => area.scrollIntoView({ block: "end" }));
    await check("editor-options");
    await click(popup, "Save");
    await click(popup, "Earlier passwords (1)");
    expect(await textOf(popup)).not.toMatch(/first|second|ci\.test/);
    await click(popup, "Show password (earlier password 1)");
    await waitForText(popup, "first");
    await check("details");
    await click(popup, "Use again (earlier password 1)");
    await waitForText(popup, "in use again");
    await click(popup, "Show password");
    await waitForText(popup, /Password\s+first/);
  });

  test("copies a password, and clears it after the popup has closed", async () => {
    await click(popup, "Copy password");
    await waitForText(popup, `cleared in ${CLEAR_AFTER_SECONDS} seconds`);
    await popup.close();
    expect(await readClipboard(browser)).toBe("first");
    await browser.background.stop();
    await ringEarly(browser, CLEAR_ALARM);
    await expect.poll(async () => (await readClipboard(browser)).trim()).toBe("");
  });

  test("deletes an account, and undoes that", async () => {
    popup = await openPopup(browser);
    await openAccount(popup, "wiki.test");
    await click(popup, "Delete");
    await expect.poll(() => rowsOf(popup)).toEqual(["build.test", "proxy.test:3128"]);
    await expectFocus(popup, "Undo");
    await check("deleted");
    await popup.keyboard.press("Enter");
    await expect.poll(() => rowsOf(popup)).toContain("http://wiki.test");
  });

  test("locks, refuses a wrong master password and shows progress while it unlocks", async () => {
    await click(popup, "Lock");
    expect(await waitForText(popup, "Postern is locked")).not.toContain(".test");
    await unlock(popup, "not the password");
    await waitForText(popup, "Wrong master password");
    await expectFocus(popup, "Master password");
    await check("locked");
    await popup.evaluate(() => {
      const note = () => (document.title += document.querySelector(".progress")?.textContent ?? "");
      new MutationObserver(note).observe(document.body, { subtree: true, childList: true });
    });
    await unlock(popup);
    await expect.poll(() => rowsOf(popup)).toHaveLength(3);
    expect(await popup.title()).toContain("Unlocking…");
  });

  test("draws only a few of 10,000 accounts, wherever the list is scrolled to", async () => {
    const logins = Array.from({ length: 9997 }, (_, index) => ({
      sites: [`host${String(index).padStart(4, "0")}.test`],
      username: `user${index}`,
      password: `password ${index}`,
    }));
    await browser.api("importAccounts", logins);
    await waitForText(popup, "host0000.test");
    const atCentre = () => document.elementFromPoint(innerWidth / 2, 300)?.closest("li")?.ariaPosInSet;
    for (const [share, row] of [
      [1, "http://wiki.test"],
      [0.5, "host5000.test"],
    ] as const) {
      await popup.$eval("main", (main, share) => main.scrollTo(0, main.scrollHeight * share), share);
      await expect.poll(() => rowsOf(popup)).toContain(row);
      expect((await rowsOf(popup)).length).toBeLessThanOrEqual(60);
    }
    const place = await waitFor("a row", () => popup.evaluate(atCentre));
    await openAccount(popup, "host5000.test");
    await click(popup, "Back");
    await expect.poll(() => popup.evaluate(atCentre)).toBe(place);
    await fill(popup, "Search accounts", "host42");
    await expect.poll(async () => (await rowsOf(popup))[0]).toBe("host4200.test");
    expect(await popup.$eval("main", (main) => main.scrollTop)).toBe(0);
  });

  test("names a damaged vault, overwrites nothing, and offers a way out", async () => {
    await browser.api("lock");
    await click(popup, "Forgot it?");
    await waitForText(popup, "Nobody can open the vault");
    await check("forgotten");
    const stored = () => browser.evaluate(() => chrome.storage.local.get("vault"));
    await browser.evaluate(() => chrome.storage.local.set({ vault: { version: 1 } }));
    await browser.background.stop();
    popup = await openPopup(browser);
    await waitForText(popup, "Postern cannot open your vault");
    await waitForText(popup, "is damaged");
    await check("damaged");
    expect(await stored()).toEqual({ vault: { version: 1 } });
    await click(popup, "Start over");
    await click(popup, "Set vault aside");
    await waitForText(popup, "Create your vault");
    expect(await browser.api("vaultsSetAside")).toHaveLength(1);
  });
});

/** Fails unless the alarm is set. */
async function ringEarly(browser: TestBrowser, alarm: string): Promise<void> {
  expect(await browser.evaluate(async (name) => (await chrome.alarms.get(name))?.name, alarm)).toBe(alarm);
  await browser.evaluate((name) => chrome.alarms.create(name, { when: Date.now() + 50 }), alarm);
}
