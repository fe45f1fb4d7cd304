import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import type { Page } from "puppeteer-core";
import { afterEach, beforeAll, expect, onTestFinished, test } from "vitest";
import { srdAuth } from "../../../server/middleware/index.ts";
import { expectAccessible } from "../../support/axe.ts";
import { click, fill, visit, waitFor, waitForText } from "../../support/browser.ts";
import { describeBrowsers, useBrowser } from "../../support/browser-suite.ts";
import { findPage } from "../../support/find-page.ts";
import { MASTER_PASSWORD } from "../../support/master-password.ts";
import { openPopup, tabIdOf, unlock } from "../../support/popup.ts";
import {
  deleteAccounts,
  expectFocus,
  openAccount,
  readClipboard,
  savedAccounts,
  textOf,
  typedIn,
  useIntranet,
} from "./support.ts";

declare const chrome: typeof import("wxt/browser").browser;

describeBrowsers("logins as the popup and the prompt window show them", (name) => {
  const browser = useBrowser(name, { prefs: { "extensions.webextOptionalPermissionPrompts": false } });
  const intranet = useIntranet();
  const check = (page: Page, screen: string) => expectAccessible(browser, page, screen);
  const save = (sites: string[], fields = {}) =>
    browser.api<string>("addAccount", { sites, ...intranet.account, ...fields });
  /** A host of its own gives each test a site with no session. */
  const srdSite = (host: string) => intranet.srdUrl.replace("127.0.0.1", host);
  let tab: Page;
  let popup: Page;
  let tabId: number;
  /** Does not wait, since a question or the browser's own dialog may hold the page up. */
  const setOutFor = (url: string) =>
    browser.evaluate((id, url) => void chrome.tabs.update(id, { url }), tabId, url);
  const badgeTitle = () => browser.evaluate((tabId) => chrome.action.getTitle({ tabId }), tabId);
  const expectLoggedIn = (url: string) =>
    waitFor(`a login at ${url}`, () =>
      tab.evaluate((url) => location.href === url && document.querySelector("#user") !== null, url),
    );

  const promptWindow = (text: string) => findPage(browser, "prompt.html", text);
  const isPromptGone = () =>
    browser.evaluate(async () => (await chrome.windows.getAll()).every(({ type }) => type !== "popup"));

  /** The window may close before the browser has confirmed the click. */
  const answer = (prompt: Page, button: string) =>
    click(prompt, button).catch((error) => waitFor(String(error), isPromptGone));

  beforeAll(async () => {
    await browser.api("createVault", MASTER_PASSWORD);
    tab = await browser.newTab();
    tabId = await tabIdOf(browser, tab);
    popup = await openPopup(browser, tab);
  });

  afterEach(async () => {
    if ((await browser.api("vaultState")) === "locked") await browser.api("unlock", MASTER_PASSWORD);
    await deleteAccounts(browser);
    await popup.bringToFront();
    await visit(popup, `${browser.origin}/popup.html?tab=${tabId}`);
  });

  test("a site with no account is offered, and opens once it is saved", async () => {
    const url = `${srdSite("offer.test")}account?page=2`;
    await setOutFor(url);
    await waitForText(popup, "This site asks for a login");
    await expect.poll(badgeTitle).toContain("Click to save an account");
    await check(popup, "offer");
    await click(popup, "Save an account for this site");
    await waitForText(popup, "asks for a login by SRD");
    expect(await typedIn(popup, "Site")).toBe(new URL(url).origin);
    await expectFocus(popup, "Username");
    await fill(popup, "Username", intranet.account.username);
    await fill(popup, "Password", intranet.account.password);
    await click(popup, "Save");
    await expectLoggedIn(url);
    await waitForText(popup, "As CORP\\demo, by SRD.");
    await expect.poll(badgeTitle).toBe("Postern logged you in");
    await check(popup, "logged-in");
    await click(popup, "Add account");
    expect(await typedIn(popup, "Site")).toBe(new URL(url).origin);
  });

  test("a second site joins a saved account", async () => {
    await save(["https://first.test"]);
    const url = `${intranet.ntlmUrl}?report=7`;
    await setOutFor(url);
    await click(popup, "Use a saved one");
    await waitForText(popup, "first.test");
    await check(popup, "pick");
    await popup.click(".row-main");
    await click(popup, "Save");
    await expectLoggedIn(url);
    await waitForText(popup, "by NTLM.");
    expect(await savedAccounts(browser)).toMatchObject([{ sites: { length: 2 } }]);
  });

  test("a refused password pauses the account until it is resumed or corrected", async () => {
    const url = srdSite("refused.test");
    const id = await save([url], { password: "a wrong one" });
    const pausedAt = async () => (await browser.api<Record<string, { at: number }>>("pauses"))[id]?.at ?? 0;
    await setOutFor(url);
    await waitForText(popup, "The password was refused");
    await expect.poll(badgeTitle).toContain("paused");
    await check(popup, "refused");
    const first = await pausedAt();
    await click(popup, "Resume account");
    await expect.poll(pausedAt).toBeGreaterThan(first);
    await openAccount(popup, "Paused");
    await waitForText(popup, "refused the password on");
    await check(popup, "details-paused");
    await click(popup, "Back");
    await click(popup, "Edit account");
    await fill(popup, "Password", intranet.account.password);
    await click(popup, "Save");
    await expectLoggedIn(url);
  });

  test("Postern is paused and resumed as a whole", async () => {
    const url = srdSite("paused.test");
    await save([url]);
    await click(popup, "Pause Postern");
    await waitForText(popup, "It answers no site");
    await setOutFor(url);
    await expect.poll(() => browser.api("tabStatus", tabId)).toMatchObject({ outcome: "postern-paused" });
    await click(popup, "Resume Postern");
    await click(popup, "Reload the page");
    await expectLoggedIn(url);
  });

  test("a test login shows its legs, and its report holds no secret", async () => {
    await save([srdSite("report.test"), intranet.ntlmUrl.replace("127.0.0.1", "report.test")]);
    await openAccount(popup, "report.test");
    await click(popup, "Test login");
    await fill(popup, "Address", "elsewhere.test");
    await click(popup, "Run the test");
    await waitForText(popup, "not saved for that address");
    const [{ sites }] = await savedAccounts(browser);
    for (const site of sites) {
      const scheme = srdSite("report.test").startsWith(site) ? "SRD" : "NTLM";
      await fill(popup, "Address", `${site}/?token=private`);
      await click(popup, "Run the test");
      await waitForText(popup, `As CORP\\demo, by ${scheme}.`);
      await waitForText(popup, "answered with 200");
      if (scheme === "SRD") await check(popup, "test-login");
      await click(popup, "Copy report");
      await expect.poll(() => readClipboard(browser)).toContain(`Scheme: ${scheme.toLowerCase()}`);
      const report = await readClipboard(browser);
      expect(report).toContain("Outcome: logged-in");
      expect(report).not.toContain(intranet.account.password);
      expect(report).not.toMatch(/private|[\w+/]{32}/);
    }
  });

  test("a password is changed on an SRD site", async () => {
    const old = intranet.account.password;
    const id = await save([srdSite("change.test")]);
    await openAccount(popup, "change.test");
    await click(popup, "Change password");
    await fill(popup, "New password", "short");
    await click(popup, "Change on the site");
    await waitForText(popup, "The site turned the new one down");
    expect(await browser.api("revealPassword", id)).toBe(old);
    await click(popup, "Generate a password");
    await waitForText(popup, "Strong");
    await check(popup, "change-password");
    const generated = await typedIn(popup, "New password");
    await click(popup, "Change on the site");
    await click(popup, "Earlier passwords (2)");
    await click(popup, "Show password (earlier password 1)");
    expect(await waitForText(popup, old)).toMatch(/Changed on the site.*never confirmed/s);
    expect(intranet.account.password).toBe(generated);
    expect(await browser.api("revealPassword", id)).toBe(generated);
  });

  test("a change whose reply is lost keeps both passwords", async () => {
    const auth = srdAuth({
      verify: () => true,
      changePassword() {
        server.closeAllConnections();
        return true;
      },
    });
    const server = createServer((request, response) => auth(request, response, () => response.end()));
    await once(server.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void server.close());
    const id = await save([`http://lost.test:${(server.address() as AddressInfo).port}`]);
    await openAccount(popup, "lost.test");
    await click(popup, "Change password");
    await fill(popup, "New password", "the new one");
    await click(popup, "Change on the site");
    await waitForText(popup, "The site did not confirm");
    await check(popup, "unconfirmed");
    expect(await browser.api("revealPassword", id)).toBe(intranet.account.password);
    await click(popup, "Keep the new one");
    await waitForText(popup, "Earlier passwords (1)");
    expect(await browser.api("revealPassword", id)).toBe("the new one");
  });

  test("the prompt window unlocks, asks which account, and lets the page go on", async () => {
    const url = srdSite("prompt.test");
    await save([url], { username: "CORP\\admin" });
    await save([url]);
    await browser.api("lock");
    await expect.poll(badgeTitle).toBe("Postern is locked");
    await setOutFor(url);
    const prompt = await promptWindow("prompt.test asks for a login");
    await check(prompt, "prompt-unlock");
    await unlock(prompt);
    await promptWindow("Which account?");
    await check(prompt, "prompt-choose");
    await click(prompt, "CORP\\demo");
    await answer(prompt, "Log in");
    await expectLoggedIn(url);
    await expect.poll(isPromptGone).toBe(true);
  });

  test("another site is turned down in the prompt window, and allowed later in the popup", async () => {
    const [portal, framed] = [srdSite("portal.corp.test"), srdSite("framed.corp.test")];
    await save([portal, framed]);
    await visit(tab, portal);
    await tab.evaluate(
      (src) => document.body.append(Object.assign(document.createElement("iframe"), { src })),
      framed,
    );
    const prompt = await promptWindow("Allow this site to use your login?");
    await expectFocus(prompt, "Don’t allow");
    await check(prompt, "prompt-allow");
    await answer(prompt, "Don’t allow");
    await waitForText(popup, "Another site tried to use your login");
    await click(popup, "Allow that site");
    await waitForText(popup, "Ready to log in");
    expect(await savedAccounts(browser)).toMatchObject([{ allowedInitiators: [new URL(portal).origin] }]);
  });

  test("another site's form is allowed once in the prompt window", async () => {
    const url = srdSite("sign-on.test");
    await save([url]);
    await visit(tab, srdSite("application.test"));
    await tab.evaluate((action) => {
      document.body
        .appendChild(Object.assign(document.createElement("form"), { action, method: "post" }))
        .submit();
    }, url);
    const prompt = await promptWindow("Allow always");
    await expectFocus(prompt, "Don’t allow");
    await check(prompt, "prompt-form");
    await answer(prompt, "Allow once");
    await waitForText(popup, "Logged in");
    expect(await savedAccounts(browser)).toMatchObject([{ allowedInitiators: [] }]);
  });

  test("the toolbar's own popup has a shortcut, fits its frame and speaks of the active tab", async () => {
    const url = srdSite("toolbar.test");
    await save([url]);
    await visit(tab, url);
    await tab.bringToFront();
    expect(await browser.evaluate(() => chrome.commands.getAll())).toMatchObject([
      { name: "_execute_action", shortcut: "Alt+Shift+L" },
    ]);
    await browser.evaluate(() => void chrome.action.openPopup());
    const shown = () => {
      const [view] = chrome.extension.getViews({ type: "popup" });
      const { offsetWidth, offsetHeight, innerText } = view.document.querySelector(".popup") as HTMLElement;
      const fits = offsetWidth === view.innerWidth && offsetHeight === view.innerHeight && offsetHeight > 500;
      return { text: innerText, fits: fits && offsetWidth >= 380 };
    };
    await expect
      .poll(() => browser.evaluate(shown))
      .toEqual({ text: expect.stringContaining("As CORP\\demo, by SRD."), fits: true });
    await browser.evaluate(() => chrome.extension.getViews({ type: "popup" })[0].close());
  });

  test("withheld site access is named and asked for", async () => {
    const url = srdSite("access.test");
    await save([url]);
    const setAccess = async (hostAccess: string) => {
      const manager = await browser.newTab("chrome://extensions");
      const change = JSON.stringify({ extensionId: new URL(browser.origin).host, hostAccess });
      await manager.evaluate(`chrome.developerPrivate.updateExtensionConfiguration(${change})`);
    };
    if (name === "chromium") await setAccess("ON_CLICK");
    else await browser.evaluate(() => chrome.permissions.remove({ origins: ["<all_urls>"] }));
    await waitForText(popup, "withholds site access");
    await check(popup, "site-access");
    // Nothing can click Chromium's own question, so there the user's other way is taken.
    if (name === "chromium") await setAccess("ON_ALL_SITES");
    else await click(popup, "Allow site access");
    await popup.bringToFront();
    await expect.poll(() => textOf(popup)).not.toContain("withholds site access");
    await setOutFor(url);
    await expectLoggedIn(url);
  });
});
