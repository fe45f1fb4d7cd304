import { afterAll, expect, test } from "vitest";
import { visit } from "../../support/browser.ts";
import { describeBrowsers } from "../../support/browser-suite.ts";
import { createCertificates } from "../../support/certificates.ts";
import { useLogins } from "../../support/login-suite.ts";
import { NADIA } from "../../support/test-site.ts";

const tls = createCertificates(["*.corp.test", "*.other.test"]);
afterAll(tls.remove);

const AS_NADIA = `as ${NADIA.username}`;

// Firefox never gets a password, and must pass all the same.
describeBrowsers("the browser forgets", (name) => {
  const suite = useLogins(name, { trust: [tls.caFile] });
  const { postern } = suite;

  test.each(["ntlm", "basic", "digest"])(
    "%s: an old password at once, so that an open page's 20 requests cost nothing, and keeps the cookies",
    async (scheme) => {
      const site = await suite.savedSite(scheme, { tls });
      site.routes["/"] =
        '<script>document.cookie = "session=1"; document.cookie = "kept=1; Max-Age=999"</script>';
      const page = await suite.tab();
      await visit(page, site.origin);
      await postern.background.stop();
      site.passwords.set(NADIA.username, "New-Pass-2");
      await postern.api("editAccount", site.accountId, { password: "New-Pass-2" });
      const twenty = () =>
        Promise.all(Array.from({ length: 20 }, async (_, n) => (await fetch(`/${n}.json`)).status));
      expect(await page.evaluate(twenty)).toEqual(Array(20).fill(200));
      expect([site.failures(), site.servedAt("/0.json")[0].headers.cookie]).toEqual([0, "session=1; kept=1"]);
    },
  );

  test.each([
    ["deleted", (id) => postern.api("deleteAccount", id), "no-account"],
    ["turned off", (id) => postern.api("editAccount", id, { enabled: false }), "account-disabled"],
    [
      "moved to another site",
      (id) => postern.api("editAccount", id, { sites: ["other.test"] }),
      "no-account",
    ],
  ])("the password of an account that is %s, and none in another domain", async (_, change, outcome) => {
    const [site, sibling] = [await suite.savedSite("ntlm", { tls }), await suite.savedSite("ntlm", { tls })];
    const other = await suite.savedSite("ntlm", { tls, domain: "other.test" });
    for (const { origin } of [site, sibling, other])
      expect(await suite.browse(origin, "/")).toContain(AS_NADIA);
    await change(site.accountId);
    await postern.api("clearActivity");
    expect(await suite.browse(other.origin, "/later")).toContain(AS_NADIA);
    if (name === "chromium") expect(await postern.api("activity")).toEqual([]);
    // The same domain's logins go with it, and asking for one again is no sign of a refusal.
    expect([await suite.browse(sibling.origin, "/later"), sibling.logons.length]).toEqual([
      expect.stringContaining(AS_NADIA),
      2,
    ]);
    await suite.openTabs([`${site.origin}/later`]);
    await suite.recorded(site.origin, outcome);
    expect(site.logons).toHaveLength(1);
  });

  test.each([{ tls }, {}])(
    "nothing that would let a test login pass on a connection that is logged in (%#)",
    async (options) => {
      const site = await suite.savedSite("ntlm", { ...options, keepAlive: true });
      const run = async () => (await postern.api("testLogin", site.accountId, site.origin)).outcome;
      await suite.browse(site.origin, "/");
      expect([await run(), await run(), site.logons.length]).toEqual(["logged-in", "logged-in", 3]);
      site.passwords.set(NADIA.username, "Changed-Elsewhere");
      expect([await run(), site.failures()]).toEqual(["unconfirmed", 1]);
    },
  );
});
