import { afterAll, describe, expect, onTestFinished, test } from "vitest";
import { findBrowser } from "../../../server/demo/browser-paths.ts";
import { BROWSERS, visit } from "../../support/browser.ts";
import { useBrowser } from "../../support/browser-suite.ts";
import { createCertificates } from "../../support/certificates.ts";
import { MASTER_PASSWORD } from "../../support/master-password.ts";
import { NADIA, startSite } from "../../support/test-site.ts";
import { findTool } from "../../support/tool-paths.ts";
import { reportMissing } from "../../support/tools.ts";
import { useSyncServer } from "./server.ts";

const TITLE = "sync between Chromium and Firefox";
const NEXT = "the next master password";
const missing = findTool("certutil") ? BROWSERS.find((name) => !findBrowser(name)) : "certutil";
if (missing) reportMissing(TITLE, missing);

describe.runIf(!missing && BROWSERS.length === 2)(TITLE, () => {
  const tls = createCertificates(["sync.test"]);
  afterAll(tls.remove);
  const server = useSyncServer({ tlsCert: tls.certFile, tlsKey: tls.keyFile });
  const chromium = useBrowser("chromium", { trust: [tls.caFile] });
  const firefox = useBrowser("firefox", { trust: [tls.caFile] });
  const signIn = (host = "sync.test") => ({
    server: `${host}:${new URL(server.url).port}`,
    account: "Nadia",
    masterPassword: MASTER_PASSWORD,
  });
  const lastResult = async (postern) => (await postern.api("syncStatus")).lastResult;

  test("accounts, edits and a new master password travel both ways", { timeout: 300_000 }, async () => {
    const site = await startSite("srd");
    onTestFinished(site.close);
    const [inChromium, inFirefox] = [await chromium.newTab(), await firefox.newTab()];

    await chromium.api("createVault", MASTER_PASSWORD);
    const id = await chromium.api("addAccount", { sites: [site.origin], ...NADIA });
    expect(await chromium.api("setUpSync", signIn())).toMatchObject({
      link: { server: `wss://${signIn().server}/`, account: "nadia" },
      problem: null,
    });
    await expect(firefox.api("joinSync", signIn("not-on-the-certificate.test"))).rejects.toMatchObject({
      code: "sync-unreachable",
    });
    expect((await firefox.api("joinSync", signIn())).lastResult.received.added).toBe(1);
    expect(await visit(inFirefox, `${site.origin}/one`)).toContain(`GET /one as ${NADIA.username}`);

    // The site's password changes. Chromium pauses the account, which keeps Firefox from trying too.
    site.passwords.set(NADIA.username, "Second-Pass-2");
    await visit(inChromium, `${site.origin}/two`);
    await expect.poll(() => chromium.api("pauses")).toHaveProperty(id);
    await expect
      .poll(async () => [await firefox.api("syncNow"), await firefox.api("pauses")][1])
      .toHaveProperty(id);
    await visit(inFirefox, `${site.origin}/two`);
    expect(site.failures()).toBe(1);

    // An edit in Firefox resumes it in both.
    const before = await lastResult(firefox);
    await firefox.api("editAccount", id, { password: "Second-Pass-2" });
    await expect.poll(() => lastResult(firefox)).not.toEqual(before);
    await chromium.background.stop();
    await chromium.evaluate(() => chrome.alarms.create("sync", { when: Date.now() }));
    await expect.poll(() => chromium.api("pauses")).toEqual({});
    expect(await visit(inChromium, `${site.origin}/three`)).toContain(`GET /three as ${NADIA.username}`);
    expect(site.failures()).toBe(1);

    await firefox.api("changeMasterPassword", MASTER_PASSWORD, NEXT);
    expect((await chromium.api("syncNow")).problem).toMatchObject({ remedy: "enter-password" });
    expect((await chromium.api("enterSyncPassword", NEXT)).problem).toBeNull();
    await chromium.api("lock");
    await firefox.api("deleteAccount", id);
    await firefox.api("syncNow");
    await chromium.api("unlock", NEXT);
    await expect.poll(async () => (await lastResult(chromium)).received.removed).toBe(1);

    await chromium.api("deleteSyncAccount", NEXT);
    expect((await firefox.api("syncNow")).problem.code).toBe("sync-login-refused");
  });
});
