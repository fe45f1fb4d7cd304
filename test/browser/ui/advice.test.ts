import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import type { Page } from "puppeteer-core";
import { afterAll, afterEach, beforeAll, expect, test } from "vitest";
import type { LoginRecord } from "../../../lib/auth/report.ts";
import { srdAuth } from "../../../server/middleware/index.ts";
import { expectAccessible } from "../../support/axe.ts";
import { click, fill, visit, waitForText } from "../../support/browser.ts";
import { describeBrowsers, useBrowser } from "../../support/browser-suite.ts";
import { MASTER_PASSWORD } from "../../support/master-password.ts";
import { openPopup, tabIdOf } from "../../support/popup.ts";
import { openOptions } from "./options-support.ts";
import { deleteAccounts, openAccount, readClipboard, savedAccounts, textOf } from "./support.ts";

declare const chrome: typeof import("wxt/browser").browser;

const PASSWORD = "the right one";
const ONE_FAILURE = "1 login of this user has failed or gone unconfirmed so far.";
const WARNING = "One more failure may lock the user out.";
const TWO_FAILURES = `2 logins of this user have failed or gone unconfirmed so far. ${WARNING}`;

// Failed logons outlast an account, so each test has a user of its own.
describeBrowsers("advice before one more try", (name) => {
  const browser = useBrowser(name);
  /** By host name, the status that follows a right password. 200 unless it is here. */
  const statuses = new Map<string, number>();
  let logons = 0;
  const auth = srdAuth({
    verify({ password }) {
      logons++;
      return password === PASSWORD;
    },
  });
  const server = createServer((request, response) => {
    // With no session, every page is a login.
    delete request.headers.cookie;
    if (request.url === "/favicon.ico") return void response.writeHead(204).end();
    auth(request, response, () => {
      const status = statuses.get(new URL(`http://${request.headers.host}`).hostname) ?? 200;
      response
        .writeHead(status, { "Content-Type": "text/html", "Cache-Control": "no-store" })
        .end("<p>A page");
    });
  });
  const site = (host: string) => `http://${host}:${(server.address() as AddressInfo).port}/`;
  const save = (user: string, hosts: string[], password = PASSWORD) =>
    browser.api<string>("addAccount", { sites: hosts.map(site), username: `CORP\\${user}`, password });
  const check = (screen: string) => expectAccessible(browser, popup, screen);
  const status = () => browser.api<LoginRecord | null>("tabStatus", tabId);
  let popup: Page;
  let tabId: number;

  async function open(host: string, outcome: string): Promise<void> {
    const before = (await status())?.id;
    await browser.evaluate((id, url) => void chrome.tabs.update(id, { url }), tabId, site(host));
    await expect.poll(async () => (await status())?.id ?? before).not.toBe(before);
    await expect.poll(status).toMatchObject({ outcome });
  }

  async function addInPopup(host: string, user: string): Promise<void> {
    await click(popup, "Add account");
    await fill(popup, "Site", site(host));
    await fill(popup, "Username", `CORP\\${user}`);
    await fill(popup, "Password", PASSWORD);
    await click(popup, "Save");
  }

  beforeAll(async () => {
    await once(server.listen(0, "127.0.0.1"), "listening");
    await browser.api("createVault", MASTER_PASSWORD);
    const tab = await browser.newTab();
    tabId = await tabIdOf(browser, tab);
    popup = await openPopup(browser, tab);
  });

  afterEach(async () => {
    await deleteAccounts(browser);
    await popup.bringToFront();
    await visit(popup, `${browser.origin}/popup.html?tab=${tabId}`);
  });

  afterAll(() => void server.close());

  test("each way to one more try counts the failures, and warns from two on", async () => {
    await save("count", ["count.test"], "a wrong one");
    await open("count.test", "refused");
    expect(await waitForText(popup, ONE_FAILURE)).not.toContain(WARNING);
    await click(popup, "Resume account");
    await waitForText(popup, /locked, expired or disabled.*2 logins/s);
    await waitForText(popup, TWO_FAILURES);
    await check("refused-twice");
    await openAccount(popup, "count.test");
    await waitForText(popup, TWO_FAILURES);
    await check("details-refused-twice");
    await click(popup, "Test login");
    await waitForText(popup, /Postern logs in once.*2 logins.*lock the user out/s);
    await check("test-login-warning");
    await click(popup, "Back");
    await click(popup, "Edit");
    await waitForText(popup, /2 logins.*lock the user out.*More options/s);
    expect(await textOf(popup)).not.toContain("also goes to");

    const activity = await openOptions(browser, "activity");
    await activity.locator("main summary").click();
    await waitForText(activity, TWO_FAILURES);
    await expectAccessible(browser, activity, "activity-warning");
    await click(activity, "Copy report");
    await expect.poll(() => readClipboard(browser)).toContain("Failed or unconfirmed logons: 2");
    await activity.close();
  });

  test("unconfirmed logins make the user wait, until the account is resumed", async () => {
    statuses.set("unclear.test", 404);
    await save("unclear", ["unclear.test"]);
    await open("unclear.test", "unconfirmed");
    await waitForText(popup, /The login was not confirmed.*1 login of this user/s);
    await check("login-unconfirmed");
    await click(popup, "Reload the page");
    await waitForText(popup, /The login was not confirmed.*2 logins.*Resume account/s);
    const before = logons;
    await open("unclear.test", "waiting");
    await waitForText(popup, /holding this login back.*lock the user out.*allows one more try after/s);
    expect(await textOf(popup)).not.toContain("1 account is paused");
    await check("waiting");
    await openAccount(popup, "unclear.test");
    await waitForText(popup, /cannot tell whether this password works.*allows one more try after/s);
    await check("details-waiting");
    expect(logons).toBe(before);
    await click(popup, "Resume account");
    await click(popup, "Back");
    await waitForText(popup, /Ready to log in.*lock the user out/s);
    statuses.delete("unclear.test");
    await click(popup, "Reload the page");
    expect(await waitForText(popup, "Logged in")).not.toContain("so far");
  });

  test("an address that turns a working password away is held, until the account is resumed", async () => {
    statuses.set("closed.test", 403);
    await save("held", ["open.test", "closed.test"]);
    await open("open.test", "logged-in");
    await open("closed.test", "forbidden");
    await waitForText(popup, "has worked at another address since");
    await check("forbidden");
    await open("closed.test", "forbidden");
    await open("closed.test", "address-held");
    await waitForText(popup, /turned the password away twice.*Resume account/s);
    await check("address-held");
    statuses.delete("closed.test");
    await click(popup, "Resume account");
    await waitForText(popup, "Logged in");
  });

  test.each([
    { user: "shared", ticked: true },
    { user: "alone", ticked: false },
  ])(
    "a new password goes to the other paused account if the box is ticked: $ticked",
    async ({ user, ticked }) => {
      const id = await save(user, [`${user}.test`], "a wrong one");
      const other = await save(user, ["wiki.test", "mail.test"], "a wrong one");
      await open(`${user}.test`, "refused");
      await click(popup, "Edit account");
      await waitForText(popup, /also goes to.*wiki\.test.*mail\.test/s);
      await fill(popup, "Password", PASSWORD);
      if (ticked) await check("editor-paused-with");
      else await click(popup, "The new password also goes to this user’s other paused accounts");
      await click(popup, "Save");
      await waitForText(popup, "Logged in");
      expect(await browser.api("revealPassword", id)).toBe(PASSWORD);
      expect(await browser.api("revealPassword", other)).toBe(ticked ? PASSWORD : "a wrong one");
    },
  );

  test("a refusal is not called mended when its account is deleted", async () => {
    await save("gone", ["gone.test"], "a wrong one");
    await open("gone.test", "refused");
    await waitForText(popup, "Resume account");
    await deleteAccounts(browser);
    await waitForText(popup, /The password was refused.*Reload the page.*No accounts yet/s);
    expect(await textOf(popup)).not.toMatch(/Ready to log in|Resume account/);
  });

  test("the same login is saved twice, and the toast offers to merge", async () => {
    await save("twice", ["first.test"]);
    await addInPopup("second.test", "twice");
    expect(await waitForText(popup, /Account saved.*first\.test.*holds the same login/s)).not.toContain(
      "Basic",
    );
    expect(await savedAccounts(browser)).toHaveLength(2);
    await click(popup, "Merge");
    await waitForText(popup, "Accounts merged");
    expect(await savedAccounts(browser)).toMatchObject([{ sites: { length: 2 } }]);
  });

  test("the offer warns about Basic if one account has used SRD, and stays in the account", async () => {
    await save("strong", ["strong.test"]);
    await open("strong.test", "logged-in");
    await addInPopup("basic.test", "strong");
    await waitForText(popup, "would never answer Basic");
    await check("merge-toast");
    await openAccount(popup, "basic.test");
    await waitForText(popup, /strong\.test.*would never answer Basic.*Username/s);
    await check("merge-details");
    await click(popup, "Merge");
    await expect.poll(() => textOf(popup)).not.toContain("holds the same login");
    expect(await savedAccounts(browser)).toMatchObject([{ sites: { length: 2 } }]);
  });
});
