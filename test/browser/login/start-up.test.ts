import { expect, test } from "vitest";
import { usePrelude } from "../../support/altered-extension.ts";
import { visit, waitFor } from "../../support/browser.ts";
import { describeBrowsers } from "../../support/browser-suite.ts";
import { useLogins } from "../../support/login-suite.ts";
import { NADIA } from "../../support/test-site.ts";

/** Holds the script up for half a second, and then makes every read of storage wait for two. */
const SLOW_START = `{
  for (const until = Date.now() + 500; Date.now() < until; );
  const opened = new Promise((resolve) => setTimeout(resolve, 2000));
  const { storage } = globalThis.browser ?? chrome;
  for (const area of [storage.local, storage.session, storage.managed]) {
    const get = area.get.bind(area);
    area.get = (...args) => opened.then(() => get(...args));
  }
}`;

describeBrowsers("a challenge at start-up, while storage takes two seconds", (name) => {
  const suite = useLogins(name, usePrelude(name, SLOW_START));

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

  // Firefox holds the page itself until the background is up.
  test("an image that is challenged before the background has started logs in, once", async () => {
    const site = await suite.savedSite("srd");
    site.routes["/open/"] = '<img src="/logo.svg">';
    const page = await suite.tab();
    await suite.postern.background.stop();
    await visit(page, `${site.origin}/open/`);
    await waitFor("the image", () => page.evaluate(() => document.images[0].naturalWidth));
    expect([site.logons.length, site.servedAt("/logo.svg").length]).toEqual([1, 1]);
  });
});
