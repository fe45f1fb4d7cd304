import { BROWSERS, type BrowserName, launch, type TestBrowser } from "../support/browser.ts";
import { MASTER_PASSWORD } from "../support/master-password.ts";
import { compare } from "./measure.ts";
import { accounts, compareUnlock } from "./vault-work.ts";

async function browserWith(name: BrowserName, count: number): Promise<TestBrowser> {
  const browser = await launch(name);
  await browser.api("createVault", MASTER_PASSWORD);
  await browser.api("importAccounts", accounts(count));
  return browser;
}

/** Times a call as a page does, without the driver's round trip. */
function timed(browser: TestBrowser, api: string, ...args: unknown[]) {
  return browser.evaluate(async (text) => {
    const start = performance.now();
    const { error } = await chrome.runtime.sendMessage(JSON.parse(text));
    if (error) throw new Error(error.code);
    return { sample: performance.now() - start };
  }, JSON.stringify({ api, args }));
}

let edits = 0;

async function save(browser: TestBrowser) {
  const [{ id }] = (await browser.api("listAccounts", { limit: 1 })).accounts;
  return timed(browser, "editAccount", id, { username: `renamed${edits++}` });
}

for (const name of BROWSERS) {
  const small = await browserWith(name, 1000);
  await compareUnlock(name, async () => {
    await small.api("lock");
    return timed(small, "unlock", MASTER_PASSWORD);
  });
  const large = await browserWith(name, 10_000);
  await compare({
    name: `Save, 10,000 accounts, in ${name}`,
    run: () => save(large),
    baselineName: "1,000 accounts",
    baseline: () => save(small),
    target: { atMost: 12 },
  });
  await Promise.all([small.close(), large.close()]);
}
