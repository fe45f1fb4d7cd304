import type { Page } from "puppeteer-core";
import { BROWSERS, type BrowserName, launch, type TestBrowser, waitFor } from "../support/browser.ts";
import { MASTER_PASSWORD } from "../support/master-password.ts";
import { compare } from "./measure.ts";

async function browserWith(name: BrowserName, count: number): Promise<TestBrowser> {
  const browser = await launch(name);
  await browser.api("createVault", MASTER_PASSWORD);
  const logins = Array.from({ length: count }, (_, index) => ({
    sites: [`https://host${index}.corp.example/app`],
    username: `CORP\\user${index}`,
    password: `a password for number ${index}`,
  }));
  await browser.api("importAccounts", logins);
  return browser;
}

/** Runs in the control tab: the milliseconds from asking for the popup's page to its first row. */
async function timeToFirstRow(): Promise<number> {
  const start = performance.now();
  const frame = Object.assign(document.createElement("iframe"), {
    src: "/popup.html",
    width: "380",
    height: "560",
  });
  document.body.append(frame);
  while (!frame.contentDocument?.querySelector(".row"))
    await new Promise((resolve) => setTimeout(resolve, 1));
  const elapsed = performance.now() - start;
  frame.remove();
  return elapsed;
}

async function open(browser: TestBrowser) {
  return { sample: await browser.evaluate(timeToFirstRow) };
}

async function wakeAndOpen(browser: TestBrowser) {
  await browser.background.stop();
  return open(browser);
}

/** What the page holds once its garbage is collected. Only Chromium tells. */
async function memory(browser: TestBrowser) {
  const popup: Page = await browser.openPage("popup.html");
  await waitFor("the list", () => popup.$(".row"));
  const session = await popup.createCDPSession();
  await session.send("HeapProfiler.collectGarbage");
  const { usedSize, embedderHeapUsedSize } = await session.send("Runtime.getHeapUsage");
  await popup.close();
  return { sample: (usedSize + embedderHeapUsedSize) / 2 ** 20 };
}

for (const name of BROWSERS) {
  const small = await browserWith(name, 1000);
  const large = await browserWith(name, 10_000);
  const rows = [
    ["Opening the popup", open, "ms"],
    ["Opening the popup with the background stopped", wakeAndOpen, "ms"],
    ...(name === "chromium" ? [["Memory of the open popup", memory, "MiB"] as const] : []),
  ] as const;
  try {
    for (const [title, work, unit] of rows) {
      await compare({
        name: `${title}, 10,000 accounts, ${name}`,
        run: () => work(large),
        baselineName: "1,000 accounts",
        baseline: () => work(small),
        target: { atMost: 12 },
        unit,
        rounds: 7,
        warmUp: 1,
      });
    }
  } finally {
    await Promise.all([small.close(), large.close()]);
  }
}
