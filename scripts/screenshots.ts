import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { type AddressInfo, connect } from "node:net";
import { join } from "node:path";
import { pipeline } from "node:stream";
import { createServer } from "node:tls";
import type { Page } from "puppeteer-core";
import { startIntranet } from "../server/demo/intranet.ts";
import { startSyncServer } from "../server/sync/server.ts";
import { click, fill, launch, visit, waitFor, waitForText } from "../test/support/browser.ts";
import { createCertificates } from "../test/support/certificates.ts";
import { useColorScheme } from "../test/support/color-scheme.ts";
import { findPage } from "../test/support/find-page.ts";
import { MASTER_PASSWORD } from "../test/support/master-password.ts";
import { openPopup } from "../test/support/popup.ts";
import { buildExtensions } from "./extensions.ts";

const ROOT = join(import.meta.dirname, "..");
const IMAGES = join(ROOT, "docs/images");
const POPUP = { width: 380, height: 560, deviceScaleFactor: 1.5 };
const OPTIONS = { width: 1000, height: 680, deviceScaleFactor: 1 };
const SITE = "https://handbook.corp.example/";
const OTHER_ACCOUNTS = [
  ["build.corp.example:8443", "ci-reader"],
  ["*.lab.corp.example", "LAB\\operator"],
  ["reports.corp.example/finance", "demo@corp.example"],
  ["proxy.corp.example:3128", "CORP\\demo", "proxy"],
];

buildExtensions(["chromium"]);
mkdirSync(IMAGES, { recursive: true });
const intranet = await startIntranet();
const certificates = createCertificates(["*.corp.example"]);
// Gives the demo's SRD site a name and https, as a real one has.
const front = createServer(certificates, (socket) => {
  pipeline(socket, connect(Number(new URL(intranet.srdUrl).port), "127.0.0.1"), socket, () => {});
});
await once(front.listen(0, "127.0.0.1"), "listening");
const hosts = `MAP *.corp.example 127.0.0.1:${(front.address() as AddressInfo).port}, MAP * ~NOTFOUND`;
const browser = await launch("chromium", {
  trust: [certificates.caFile],
  args: [`--host-resolver-rules=${hosts}, EXCLUDE 127.0.0.1`],
});
const sync = await startSyncServer({ data: join(browser.downloads, "sync"), port: 0, beepPort: "off" });

/** A picture of the page once it shows `text`, with no caret, hover or toast. */
async function shoot(page: Page, text: string, scheme: "light" | "dark" = "light"): Promise<string> {
  await page.bringToFront();
  await waitForText(page, text);
  await useColorScheme(browser, page, scheme);
  await page.mouse.move(0, 0);
  await page.evaluate(() => {
    document.querySelector<HTMLElement>(".toast .square")?.click();
    (document.activeElement as HTMLElement).blur();
  });
  return page.screenshot({ encoding: "base64" });
}

/** Saves the pictures side by side, each in a frame. */
async function save(name: string, size: typeof POPUP, ...pictures: string[]): Promise<void> {
  const sheet = await browser.newTab();
  await sheet.setViewport({
    ...size,
    width: (size.width + 26) * pictures.length - 24,
    height: size.height + 2,
  });
  const style = `width: ${size.width}px; border: 1px solid #8a9a9a80; border-radius: 12px`;
  const images = pictures.map((picture) => `<img style="${style}" src="data:image/png;base64,${picture}">`);
  await sheet.setContent(`<body style="display: flex; gap: 24px; margin: 0">${images.join("")}`);
  writeFileSync(join(IMAGES, `${name}.png`), await sheet.screenshot({ omitBackground: true }));
  await sheet.close();
  console.log(`docs/images/${name}.png`);
}

async function firstLogin(popup: Page, tab: Page): Promise<void> {
  await fill(popup, "Master password", MASTER_PASSWORD);
  await fill(popup, "Confirm master password", MASTER_PASSWORD);
  const create = await shoot(popup, "Strong");
  await click(popup, "Create vault");
  await waitForText(popup, "No accounts yet");
  await visit(tab, SITE);
  const offer = await shoot(popup, "Save an account for this site");
  await click(popup, "Save an account for this site");
  await fill(popup, "Username", intranet.account.username);
  await fill(popup, "Password", intranet.account.password);
  await save("first-login", POPUP, create, offer, await shoot(popup, "in the domain CORP"));
  await click(popup, "Save");
  await waitForText(popup, "Logged in");
}

async function accounts(popup: Page): Promise<void> {
  for (const [site, username, kind = "site"] of OTHER_ACCOUNTS) {
    await browser.api("addAccount", { sites: [site], username, kind, password: `for ${site}` });
  }
  await save("popup", POPUP, await shoot(popup, "Proxy"), await shoot(popup, "Proxy", "dark"));
  await fill(popup, "Search accounts", "handbook");
  await popup.keyboard.press("Enter");
  await click(popup, "Change password");
  await click(popup, "Generate a password");
  const change = await shoot(popup, "Strong");
  await click(popup, "Change on the site");
  await click(popup, "Earlier passwords (1)");
  const details = await shoot(popup, "Changed on the site");
  await click(popup, "Test login");
  await click(popup, "Run the test");
  await save("account", POPUP, details, change, await shoot(popup, "Copy report"));
}

async function trouble(popup: Page, tab: Page): Promise<void> {
  const site = "https://wiki.corp.example/";
  await browser.api("addAccount", { sites: [site], username: "CORP\\editor", password: "a wrong one" });
  await visit(tab, site);
  await popup.reload();
  const refused = await shoot(popup, "The password was refused");
  await optionsPage();
  await browser.api("lock");
  void visit(tab, site).catch(() => {});
  const prompt = await findPage(browser, "prompt.html");
  await prompt.setViewport(POPUP);
  await save("trouble", POPUP, refused, await shoot(prompt, "is waiting"));
}

async function optionsPage(): Promise<void> {
  const page = await browser.openPage("options.html#activity");
  await page.setViewport(OPTIONS);
  await page.locator("main summary").click();
  await save("activity", OPTIONS, await shoot(page, "Copy report"));
  await click(page, "Import and export");
  const input = await waitFor("the file input", () => page.$("input[type=file]"));
  await input.uploadFile(join(ROOT, "test/fixtures/import/chrome.csv"));
  await save("import", OPTIONS, await shoot(page, "Import selected"));
  await browser.api("setUpSync", { server: sync.url, account: "demo", masterPassword: MASTER_PASSWORD });
  await click(page, "Sync");
  await save("sync", OPTIONS, await shoot(page, "Sync now"));
  await click(page, "Settings");
  await save("settings", OPTIONS, await shoot(page, "Lock when idle for"));
}

try {
  const tab = await browser.newTab();
  const popup = await openPopup(browser, tab);
  await popup.setViewport(POPUP);
  await firstLogin(popup, tab);
  await accounts(popup);
  await trouble(popup, tab);
} finally {
  await sync.close();
  await browser.close();
  await intranet.close();
  front.close();
  certificates.remove();
}
