import { once } from "node:events";
import { existsSync } from "node:fs";
import http from "node:http";
import https from "node:https";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { click, fill, visit, waitForText } from "../support/browser.ts";
import { describeBrowsers, useBrowser } from "../support/browser-suite.ts";
import { createCertificates } from "../support/certificates.ts";
import { findPage } from "../support/find-page.ts";

const FORM = `<label>Name <input value="old"></label>
<button onclick="this.after('Hello ' + document.querySelector('input').value)">Greet</button>`;

const certificates = createCertificates(["secure.test"]);
const hosts = [];
const servers = [http.createServer(answer), https.createServer(certificates, answer)];
const [plain, secure] = servers.map((server) => (host, path = "") => {
  return `${server instanceof https.Server ? "https" : "http"}://${host}:${server.address().port}/${path}`;
});

function answer(request, response) {
  hosts.push(request.headers.host);
  if (request.url === "/stall") return;
  if (request.url === "/file") response.setHeader("Content-Disposition", "attachment; filename=report.txt");
  response.setHeader("Content-Type", "text/html").end(FORM);
}

beforeAll(() => Promise.all(servers.map((server) => once(server.listen(0, "127.0.0.1"), "listening"))));
afterAll(() => {
  for (const server of servers) server.close().closeAllConnections();
  certificates.remove();
});

describeBrowsers("the test browser", (name) => {
  const browser = useBrowser(name, { trust: [certificates.caFile], privateWindows: true });

  const tabCount = () => browser.evaluate(async () => (await chrome.tabs.query({})).length);

  test("starts with the control tab alone", async () => {
    await expect.poll(tabCount).toBe(1);
  });

  test("reaches .test hosts on loopback, trusts the given authority, and refuses other names", async () => {
    const page = await browser.newTab();
    expect(await visit(page, plain("any.name.test"))).toContain("Greet");
    expect(await visit(page, secure("secure.test"))).toContain("Greet");
    expect(await visit(page, plain("elsewhere.invalid"))).not.toContain("Greet");
    expect(hosts.join()).not.toContain("elsewhere");
  });

  test("fills by label and clicks by name", async () => {
    const page = await browser.newTab(plain("form.test"));
    await fill(page, "Name", "CORP\\zoë");
    await click(page, "Greet");
    expect(await waitForText(page, "Hello")).toContain("Hello CORP\\zoë");
  });

  test("saves downloads", async () => {
    const page = await browser.newTab(plain("files.test"));
    await page.evaluate((url) => location.assign(url), plain("files.test", "file"));
    await expect.poll(() => existsSync(join(browser.downloads, "report.txt"))).toBe(true);
  });

  test("gives up on a page that never loads", async () => {
    const page = await browser.newTab();
    await expect(visit(page, plain("slow.test", "stall"), 500)).rejects.toMatchObject({
      code: "demo-timeout",
    });
    await page.close();
  });

  test("lets the extension into private windows and takes screenshots", async () => {
    expect(await browser.evaluate(() => chrome.extension.isAllowedIncognitoAccess())).toBe(true);
    const page = await browser.openPage("manifest.json");
    expect((await page.screenshot()).length).toBeGreaterThan(100);
  });

  test("finds a page that the extension opened, also when Firefox does not announce it", async () => {
    const { connection } = browser.browser;
    if (name === "firefox") {
      const emit = connection.emit;
      connection.emit = (type, event) => {
        if (type !== "browsingContext.contextCreated") return emit.call(connection, type, event);
        delete connection.emit;
      };
    }
    const { id } = await browser.evaluate(() => chrome.tabs.create({ url: "/options.html#sync" }));
    const page = await findPage(browser, "options.html#sync", "Get started");
    await click(page, "Get started");
    await waitForText(page, "Create vault");
    await browser.evaluate((id) => chrome.tabs.remove(id), id);
  });

  test("stops the background, which a call wakes", async () => {
    await browser.background.stop();
    expect(await browser.background.isRunning()).toBe(false);
    expect(await browser.api("vaultState")).toEqual(expect.any(String));
    await expect(browser.api("lock", "too", "many")).rejects.toMatchObject({
      code: expect.stringMatching(/^api-/),
    });
  });

  test("keeps local storage over a restart, and not session storage", async () => {
    await browser.evaluate(() =>
      Promise.all([chrome.storage.local.set({ a: 1 }), chrome.storage.session.set({ b: 2 })]),
    );
    await browser.restart();
    await expect.poll(tabCount).toBe(1);
    expect(await browser.evaluate(() => chrome.storage.local.get("a"))).toEqual({ a: 1 });
    expect(await browser.evaluate(() => chrome.storage.session.get("b"))).toEqual({});
  });
});
