import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { builtExtension } from "../../../server/demo/browser-paths.ts";
import { visit } from "../../support/browser.ts";
import { describeBrowsers } from "../../support/browser-suite.ts";
import { useLogins } from "../../support/login-suite.ts";
import { NADIA } from "../../support/test-site.ts";

/** Makes every read of storage wait until the background has run for two seconds. */
const SLOW_STORAGE = `{
  const opened = new Promise((resolve) => setTimeout(resolve, 2000));
  const { storage } = globalThis.browser ?? chrome;
  for (const area of [storage.local, storage.session, storage.managed]) {
    const get = area.get.bind(area);
    area.get = (...args) => opened.then(() => get(...args));
  }
}`;

describeBrowsers("a challenge at start-up, while storage takes two seconds", (name) => {
  const extension = mkdtempSync(join(tmpdir(), "postern-slow-"));
  afterAll(() => rmSync(extension, { recursive: true }));
  const suite = useLogins(name, () => {
    cpSync(builtExtension(name), extension, { recursive: true });
    const script = join(extension, "background.js");
    writeFileSync(script, SLOW_STORAGE + readFileSync(script, "utf8"));
    return { extension };
  });

  test.each(["srd", "ntlm", "basic"])(
    "%s: the listener is there, waits, and answers once",
    async (scheme) => {
      const site = await suite.savedSite(scheme);
      const page = await suite.tab();
      await suite.postern.background.stop();
      const stoppedAt = Date.now();
      expect(await visit(page, site.origin)).toContain(`as ${NADIA.username}`);
      expect(Date.now() - stoppedAt, "the storage was slow").toBeGreaterThan(1_000);
      expect([site.logons.length, site.served.length]).toEqual([1, 1]);
    },
  );
});
