import { afterEach, beforeAll, expect } from "vitest";
import { visit, waitFor } from "./browser.ts";
import { useBrowser } from "./browser-suite.ts";
import { MASTER_PASSWORD } from "./master-password.ts";
import { NADIA, startSite } from "./test-site.ts";

/** One line a login, oldest first. */
function summary(records) {
  const line = ({ type, address, outcome, errorCode = "", legs }) =>
    `login: ${type} ${address} ${outcome} ${errorCode} ${legs.map((leg) => `${leg.message} ${leg.status}`)}`;
  return records.slice(0, 20).reverse().map(line).join("\n");
}

/** A browser with an unlocked vault for the enclosing suite. Each test's sites, accounts and tabs end with it. */
export function useLogins(name, options = {}) {
  const postern = useBrowser(name, options);
  const cleanUps = [];
  let hadFailures = false;
  beforeAll(() => postern.api("createVault", MASTER_PASSWORD));
  afterEach(async ({ task }) => {
    if (task.result.state === "fail") console.error(summary(await postern.api("activity")));
    if ((await postern.api("vaultState")) === "locked") await postern.api("unlock", MASTER_PASSWORD);
    for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
    await clearFailures();
    await postern.api("clearActivity");
    // Firefox says NS_ERROR_NOT_INITIALIZED of a call that a test's stopping of the background cut off.
    const ours = (line) => line.includes("-extension://") && !line.includes("NS_ERROR_NOT_INITIALIZED");
    expect(postern.consoleLines.splice(0).filter(ours)).toEqual([]);
  });

  /** Failed logons outlast their accounts, and only a success clears them. */
  async function clearFailures() {
    if (!hadFailures) return;
    hadFailures = false;
    const site = await startSite("srd");
    const id = await postern.api("addAccount", { sites: [site.origin], ...NADIA });
    await postern.api("testLogin", id, site.origin);
    await postern.api("deleteAccount", id);
    site.close();
  }

  const suite = {
    postern,
    after: (cleanUp) => void cleanUps.push(cleanUp),
    async site(scheme, siteOptions) {
      const site = await startSite(scheme, siteOptions);
      suite.after(site.close);
      return site;
    },
    async save(sites, fields = {}) {
      const id = await postern.api("addAccount", { sites: [sites].flat(), ...NADIA, ...fields });
      suite.after(async () => {
        const standing = await postern.api("accountStanding", id).catch(() => null);
        hadFailures ||= standing?.failures > 0;
        if (standing) await postern.api("deleteAccount", id);
      });
      return id;
    },
    /** A site and an account for it. */
    async savedSite(scheme, siteOptions, fields) {
      const site = await suite.site(scheme, siteOptions);
      site.accountId = await suite.save(site.origin, { allowBasicOverHttp: scheme === "basic", ...fields });
      return site;
    },
    async tab() {
      const page = await postern.newTab();
      // Chromium can overlook a close that meets a navigation.
      const close = () =>
        page.close().then(
          () => true,
          () => true,
        );
      suite.after(() => waitFor("the tab to close", close));
      return page;
    },
    /** Until the test ends, presses Cancel in Firefox's password dialog, behind which no page finishes loading. */
    async cancelDialogs() {
      if (name !== "firefox") return;
      await postern.evaluateInFirefox(`(() => {
        const cancel = (dialog) => dialog.setTimeout(() => dialog.document.querySelector("dialog").cancelDialog());
        Services.obs.addObserver(cancel, "common-dialog-loaded");
        Services.obs.addObserver(function stop() {
          Services.obs.removeObserver(cancel, "common-dialog-loaded");
          Services.obs.removeObserver(stop, "test-ended");
        }, "test-ended");
      })()`);
      suite.after(() => postern.evaluateInFirefox(`Services.obs.notifyObservers(null, "test-ended")`));
    },
    /** Opens tabs all at once, as "open all bookmarks" does, and gives their ids. */
    async openTabs(urls) {
      const ids = await postern.evaluate(
        (list) => Promise.all(list.map(async (url) => (await chrome.tabs.create({ url, active: false })).id)),
        urls,
      );
      suite.after(() => postern.evaluate((list) => chrome.tabs.remove(list).catch(() => {}), ids));
      return ids;
    },
    /** Waits until the tabs have finished loading a web page. */
    settled: (ids) =>
      waitFor("the tabs to settle", () =>
        postern.evaluate(async (list) => {
          const tabs = await Promise.all(list.map((id) => chrome.tabs.get(id)));
          return tabs.every(({ status, url }) => status === "complete" && url !== "about:blank");
        }, ids),
      ),
    /** Waits until the activity list has this outcome for the origin, and gives the record. */
    async recorded(origin, outcome) {
      let records = [];
      const find = async () => {
        records = (await postern.api("activity")).filter(({ address }) => address.startsWith(origin));
        return records.find((record) => record.outcome === outcome);
      };
      return waitFor(outcome, find, 15_000).catch(() =>
        expect.fail(`No "${outcome}" in ${records.map((each) => each.outcome)}`),
      );
    },
    /** Waits until no rule is left that carries a token or is meant for one tab. */
    disarmed: () =>
      waitFor("the rules to go", () =>
        postern.evaluate(async () => {
          const rules = (await chrome.declarativeNetRequest?.getSessionRules()) ?? [];
          return !rules.some(
            ({ action, condition }) => action.type === "block" || condition.tabIds?.some((id) => id >= 0),
          );
        }),
      ),
    /** Visits each path in turn in one new tab, and gives the last page's text. */
    async browse(origin, ...paths) {
      const page = await suite.tab();
      let text = "";
      for (const path of paths) text = await visit(page, origin + path);
      return text;
    },
    isPaused: async (accountId) => accountId in (await postern.api("pauses")),
    question: () => waitFor("a question", async () => (await postern.api("questions"))[0]),
  };
  return suite;
}
