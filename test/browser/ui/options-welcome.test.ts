import type { Page } from "puppeteer-core";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { expectAccessible } from "../../support/axe.ts";
import { click, fill, waitFor, waitForText } from "../../support/browser.ts";
import { describeBrowsers, useBrowser } from "../../support/browser-suite.ts";
import { findPage } from "../../support/find-page.ts";
import { MASTER_PASSWORD } from "../../support/master-password.ts";
import { unlock } from "../../support/popup.ts";
import { NADIA, startSite } from "../../support/test-site.ts";
import { textsOf } from "./options-support.ts";

const WELCOME = "options.html#welcome";
const NEW_MASTER_PASSWORD = "quartz meadow lantern oar";

describeBrowsers("a new user on the options page", (name) => {
  const browser = useBrowser(name, { keepWelcome: true });
  const settings = async () => (await browser.api("getSettings")).settings;
  const otherTabs = () =>
    browser.evaluate(async () => (await chrome.tabs.query({})).slice(1).map(({ url }) => url));
  let page: Page;
  let site: Awaited<ReturnType<typeof startSite>>;

  beforeAll(async () => {
    site = await startSite("srd");
    // Should it fail, this says what the install opened instead.
    await vi.waitFor(async () => expect(await otherTabs()).toEqual([`${browser.origin}/${WELCOME}`]), 60_000);
    page = await findPage(browser, WELCOME);
    await page.setViewport({ width: 1100, height: 900 });
  });
  afterAll(() => site.close());

  test("is led from the install to the first login, past a mistyped password", async () => {
    const open = `Open ${site.origin}`;
    await fill(page, "Master password", MASTER_PASSWORD);
    await fill(page, "Confirm master password", MASTER_PASSWORD);
    await expectAccessible(browser, page, "welcome-vault");
    await click(page, "Create vault");
    await fill(page, "Site", site.origin);
    await fill(page, "Username", NADIA.username);
    await fill(page, "Password", "mistyped");
    await expectAccessible(browser, page, "welcome-account");
    await click(page, "Save");
    await click(page, open);
    await waitForText(page, /The password was refused.*Resume account/s);
    await expectAccessible(browser, page, "welcome-refused");

    await click(page, "Edit account");
    await fill(page, "Password", NADIA.password);
    await click(page, "Save");
    await click(page, open);
    await waitForText(page, "You are all set");
    await expectAccessible(browser, page, "welcome-done");
    expect(site.logons.map(({ outcome }) => outcome)).toEqual(["failure", "success"]);
    expect(site.servedAt("/")).toMatchObject([{ user: NADIA.username }]);
  });

  test("finds each login as a timeline, and copies a report with no secret", async () => {
    await click(page, "Activity");
    await expect
      .poll(() => textsOf(page, ".folds summary"))
      .toEqual([expect.stringContaining("Logged in"), expect.stringContaining("The password was refused")]);
    await page.click(".folds summary");
    await expect
      .poll(() => textsOf(page, ".step-head .grow"))
      .toEqual([
        "The server offered SRD",
        `Account: ${NADIA.username}`,
        ...["401", "401", "200"].map((status) => expect.stringContaining(`answered with ${status}`)),
        "Logged in",
      ]);
    await expectAccessible(browser, page, "activity");

    await page.evaluate(() => {
      const write = navigator.clipboard.writeText.bind(navigator.clipboard);
      navigator.clipboard.writeText = (text) =>
        write(text).then(() => Object.assign(window, { copied: text }));
    });
    await click(page, "Copy report");
    const report = await waitFor("the report", () => page.evaluate(() => window.copied));
    expect(report).toContain("Outcome: logged-in");
    const tokens = site.answers().map(({ headers }) => headers.authorization.split(" ")[1]);
    for (const secret of [NADIA.password, ...tokens]) expect(report).not.toContain(secret);

    await click(page, "Only problems");
    await expect.poll(() => textsOf(page, ".folds summary")).toEqual([expect.stringContaining("refused")]);
    await click(page, "Clear the list");
    await waitForText(page, "No logins yet");
    await expectAccessible(browser, page, "activity-empty");
  });

  test("changes settings", async () => {
    await click(page, "Settings");
    await fill(page, "Lock when idle for", "240");
    await click(page, "Log in in private windows");
    await click(page, "Pause Postern");
    await click(page, name === "firefox" ? "Log in in container tabs" : "Lock when the screen locks");
    await expect.poll(settings).toEqual({
      autoLockMinutes: 240,
      privateWindows: true,
      paused: true,
      containers: name !== "firefox",
      lockOnScreenLock: name === "firefox",
    });
    expect(await waitForText(page, "About Postern")).not.toContain("administrator");
    await expectAccessible(browser, page, "settings");
  });

  test("changes the master password, given the current one", async () => {
    await click(page, "Change the master password");
    await fill(page, "Current master password", "a wrong guess");
    await fill(page, "New master password", NEW_MASTER_PASSWORD);
    await fill(page, "Confirm new master password", NEW_MASTER_PASSWORD);
    await click(page, "Change it");
    await waitForText(page, "Wrong master password");
    await expectAccessible(browser, page, "master-password");
    await fill(page, "Current master password", MASTER_PASSWORD);
    await click(page, "Change it");
    await waitForText(page, "The master password is changed");

    await click(page, "Lock");
    await unlock(page);
    await waitForText(page, "Wrong master password");
    await expectAccessible(browser, page, "options-locked");
    await unlock(page, NEW_MASTER_PASSWORD);
    await waitForText(page, "About Postern");
  });
});
