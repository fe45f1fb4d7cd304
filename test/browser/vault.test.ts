import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { type TestBrowser, waitFor } from "../support/browser.ts";
import { describeBrowsers, useBrowser } from "../support/browser-suite.ts";
import { MASTER_PASSWORD } from "../support/master-password.ts";
import { NADIA as SITE_USER, startSite } from "../support/test-site.ts";
import { failsWith, login, NADIA } from "../vault/support.ts";

/** Any host, username or password that these tests save. A rule may escape its dots. */
const SAVED = /(corp|lab)\W{1,3}(example|test)|CORP\W+nadia|Right-Pass|changed after|secret-\d/;

/** Runs `script` on the background's global object. */
async function inBackground(browser: TestBrowser, script: (scope, argument) => unknown, argument?: unknown) {
  await browser.api("vaultState");
  const call = (scope: string) => `(${script})(${scope}, ${JSON.stringify(argument)})`;
  if (browser.name === "firefox") {
    return browser.evaluate(`browser.runtime.getBackgroundPage().then((page) => ${call("page")})`);
  }
  const target = await browser.browser.waitForTarget(
    (each) => each.url() === `${browser.origin}/background.js`,
  );
  const session = await target.createCDPSession();
  const { result } = await session.send("Runtime.evaluate", {
    expression: call("globalThis"),
    awaitPromise: true,
  });
  await session.detach();
  return result.value;
}

/** Makes the next save hang for good at `step`. */
function hangSave(scope, step: string) {
  for (const { storage } of [scope.chrome, scope.browser].filter(Boolean)) {
    const set = storage.local.set.bind(storage.local);
    storage.local.set = (items, ...rest) => {
      if (!items.vault) return set(items, ...rest);
      const reached = () => Object.assign(scope, { reached: true });
      if (step === "before") reached();
      else if (step === "during") reached(set(items));
      else set(items).then(reached);
      return new Promise(() => {});
    };
  }
}

/** Takes all of the quota that it can, with text that does not compress. */
async function fillStorage() {
  const random = () => crypto.getRandomValues(new Uint8Array(2 ** 16)).toBase64();
  const noise = Array.from({ length: 12 }, random).join("");
  let count = 0;
  for (let size = 2 ** 20; size >= 1; size /= 4) {
    try {
      while (count < 200) await chrome.storage.local.set({ [`fill${count++}`]: noise.slice(0, size) });
    } catch {}
  }
  return Array.from({ length: count }, (_, index) => `fill${index}`);
}

/** Runs as a content script in the tab at `url`, and tells what it could reach. */
async function probeFromContentScript(url: string) {
  const [tab] = await chrome.tabs.query({ url });
  const func = async () => [
    (await chrome.runtime.sendMessage({ api: "listAccounts", args: [] }).catch(() => null)) ?? "no answer",
    await chrome.storage.local.get("vault").catch(() => "no storage"),
  ];
  return (await chrome.scripting.executeScript({ target: { tabId: tab.id }, func }))[0].result;
}

/** All that the extension can read back: storage, rules, content scripts and alarms. */
async function everythingHeld() {
  const { storage, declarativeNetRequest: rules, scripting, alarms } = chrome;
  return JSON.stringify([
    await storage.local.get(null),
    await storage.session.get(null),
    await rules?.getDynamicRules(),
    await rules?.getSessionRules(),
    await scripting?.getRegisteredContentScripts(),
    await alarms.getAll(),
  ]);
}

/** Searches the extension's storage and rule files, in which superseded values linger too. */
function expectNothingSavedOnDisk({ profile }: TestBrowser): void {
  const stored = readdirSync(profile, { recursive: true, withFileTypes: true })
    .filter((file) => file.isFile())
    .map((file) => join(file.parentPath, file.name))
    .filter((path) => /Extension|DNR|moz-extension|extension-/.test(path) && existsSync(path))
    .map((path) => readFileSync(path, "latin1").replaceAll("\0", ""))
    .join();
  expect(stored).toContain("postern-vault");
  expect(stored.match(SAVED)?.[0]).toBeUndefined();
}

describeBrowsers("the vault", (name) => {
  const prefs = { "dom.quotaManager.temporaryStorage.fixedLimit": 10 * 1024 };
  const browser = useBrowser(name, { prefs });
  const total = async () => (await browser.api("listAccounts")).total;
  const becomesLocked = () => expect.poll(() => browser.api("vaultState")).toBe("locked");
  let id: string;

  beforeAll(async () => {
    await browser.api("createVault", MASTER_PASSWORD);
    id = await browser.api("addAccount", { ...NADIA, sites: ["wiki.corp.example", "*.lab.example"] });
    await browser.api(
      "importAccounts",
      Array.from({ length: 999 }, (_, index) => login(index)),
    );
  });

  test("starts with no policy, and refuses a public suffix after the background restarts", async () => {
    await browser.background.stop();
    await failsWith(browser.api("addAccount", { ...NADIA, sites: ["*.co.uk"] }), "site-public-suffix");
    expect((await browser.api("getSettings")).policy).toEqual({});
  });

  test.each([
    ["before", ["old"]],
    ["during", ["old", "new"]],
    ["after", ["new"]],
  ])("is whole when the background stops %s a write", async (step, outcomes) => {
    const [old, next] = [await browser.api("revealPassword", id), `changed ${step}`];
    await inBackground(browser, hangSave, step);
    const saving = browser.api("editAccount", id, { password: next }).then(
      () => "confirmed",
      () => "cut off",
    );
    await waitFor("the write", () => inBackground(browser, (scope) => scope.reached));
    await browser.background.stop();
    expect(await saving).toBe("cut off");
    const now = await browser.api("revealPassword", id);
    expect(outcomes).toContain({ [old]: "old", [next]: "new" }[now]);
    expect([now, (await browser.api("earlierPasswords", id))[0]?.password]).toContain(old);
    expect(await total()).toBe(1000);
  });

  // The Firefox build has no content script and no permission to add one.
  if (name === "chromium") {
    test("is out of a content script's reach", async () => {
      const server = createServer((_, response) => response.end("page")).listen(0, "127.0.0.1");
      await once(server, "listening");
      onTestFinished(() => void server.close());
      const url = `http://page.test:${server.address().port}/`;
      await browser.newTab(url);
      expect(await browser.evaluate(probeFromContentScript, url)).toEqual(["no answer", "no storage"]);
    });
  }

  test("locks when a late alarm shows that the machine slept", async () => {
    await browser.background.stop();
    await browser.evaluate(() => chrome.alarms.create("sleep-check", { when: Date.now() - 3_600_000 }));
    await becomesLocked();
    await browser.api("unlock", MASTER_PASSWORD);
  });

  // Headless Chromium has no desktop to report idleness, so its event is raised by hand.
  test.each(name === "firefox" ? ["idle"] : ["idle", "locked"])(
    "locks when the machine is %s",
    async (state) => {
      if (name === "firefox") {
        await browser.api("updateSettings", { autoLockMinutes: 0.25 });
        await browser.background.stop();
      } else {
        await inBackground(
          browser,
          (scope, event) => scope.chrome.idle.onStateChanged.dispatch(event),
          state,
        );
      }
      await becomesLocked();
      expect(await browser.evaluate(() => chrome.storage.session.get("vault-key"))).toEqual({});
      await browser.api("unlock", MASTER_PASSWORD);
      await browser.api("updateSettings", { autoLockMinutes: 30 });
    },
  );

  test("leaves no host, username or password behind when it locks after logins", async () => {
    const sites = await Promise.all(["srd", "ntlm", "srd"].map((scheme) => startSite(scheme)));
    for (const [index, site] of sites.entries()) {
      onTestFinished(site.close);
      const password = index < 2 ? SITE_USER.password : "secret-0-refused";
      await browser.api("addAccount", { ...SITE_USER, sites: [site.origin], password });
      const tab = await browser.newTab(site.origin);
      await waitFor("the logon", () => site.logons.length);
      await tab.close();
    }
    await expect.poll(async () => Object.keys(await browser.api("pauses"))).toHaveLength(1);
    await browser.api("deleteAccount", await browser.api("addAccount", login(5000)));
    await expect.poll(() => browser.evaluate(everythingHeld)).toMatch(SAVED);

    await browser.api("lock");
    await expect.poll(async () => (await browser.evaluate(everythingHeld)).match(SAVED)?.[0]).toBeUndefined();
    expectNothingSavedOnDisk(browser);
    await browser.api("unlock", MASTER_PASSWORD);
  });

  test("loses nothing when the quota is full", async () => {
    const [count, old, long] = [await total(), await browser.api("revealPassword", id), "x".repeat(4000)];
    const filler = await browser.evaluate(fillStorage);
    const more = Array.from({ length: 500 }, (_, index) => ({ ...login(1000 + index), password: long }));
    await failsWith(browser.api("importAccounts", more), "vault-storage-full");
    await failsWith(browser.api("importAccounts", more), "vault-storage-full");
    // After a refusal Firefox compacts its database, which may make room for a small change.
    const edit = await browser.api("editAccount", id, { password: long }).catch((error) => error.code);
    expect(name === "firefox" ? ["vault-storage-full", null] : ["vault-storage-full"]).toContain(edit);
    await browser.background.stop();
    expect([await total(), await browser.api("revealPassword", id)]).toEqual([count, edit ? old : long]);
    await browser.evaluate((keys) => chrome.storage.local.remove(keys), filler);
    // Firefox may count removed values until it restarts, so the next test saves again.
  });

  test("is locked after a browser restart, with nothing readable in the profile, and saves again", async () => {
    const password = await browser.api("revealPassword", id);
    await browser.restart(() => expectNothingSavedOnDisk(browser));
    expect(await browser.api("vaultState")).toBe("locked");
    await failsWith(browser.api("unlock", "a wrong guess"), "vault-wrong-password");
    await browser.api("unlock", MASTER_PASSWORD);
    expect(await browser.api("revealPassword", id)).toBe(password);
    await browser.api("editAccount", id, { password: "y".repeat(4000) });
  });
});
