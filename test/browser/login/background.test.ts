import { afterAll, expect, test } from "vitest";
import { visit, waitFor } from "../../support/browser.ts";
import { describeBrowsers } from "../../support/browser-suite.ts";
import { createCertificates } from "../../support/certificates.ts";
import { useLogins } from "../../support/login-suite.ts";
import { NADIA } from "../../support/test-site.ts";

const tls = createCertificates(["*.corp.test"]);
afterAll(tls.remove);

const NEW = "Brand-New-Pass-2";

describeBrowsers("Postern's own logins", (name) => {
  const suite = useLogins(name, { trust: [tls.caFile] });
  const { postern } = suite;
  const passwords = async ({ accountId }) => [
    await postern.api("revealPassword", accountId),
    await postern.api("revealPendingPassword", accountId),
  ];

  test.each([
    ["srd", { session: {} }],
    ["ntlm", { keepAlive: true }],
    ["ntlm", { tls, requireChannelBinding: true }],
    ["negotiate", { keepAlive: true }],
    ["digest", {}],
  ])(
    "%s: a test logs in each time, and a wrong password costs one failed logon a test (%#)",
    async (scheme, options) => {
      const site = await suite.savedSite(scheme, options);
      const run = async (url = `${site.origin}/`) =>
        (await postern.api("testLogin", site.accountId, url)).outcome;
      expect([await run(), await run()]).toEqual(["logged-in", "logged-in"]);
      expect(site.logons).toHaveLength(2);
      expect(site.requests.filter(({ headers }) => headers.cookie)).toEqual([]);
      expect(await run(`${site.origin}/open/`)).toBe("no-challenge");
      site.passwords.set(NADIA.username, "Changed-Elsewhere");
      await postern.api("editAccount", site.accountId, { password: "Wrong" });
      expect([await run(), site.failures(), await suite.isPaused(site.accountId)]).toEqual([
        "refused",
        1,
        true,
      ]);
      const again = await postern.api("testLogin", site.accountId, site.origin);
      expect([again.outcome, again.failures, site.failures()]).toEqual(["refused", 2, 2]);
    },
  );

  test("a test sends nothing to an address that the account was not saved for", async () => {
    const [site, other] = [
      await suite.savedSite("srd"),
      await suite.savedSite("srd", {}, { username: "other" }),
    ];
    expect(await postern.api("testLogin", site.accountId, other.origin)).toMatchObject({
      outcome: "no-account",
    });
    expect(other.requests).toEqual([]);
  });

  test("a record has each leg with its time and status, and nothing secret", async () => {
    const site = await suite.savedSite("srd");
    await visit(await suite.tab(), `${site.origin}/page?session=hush`);
    const record = await suite.recorded(site.origin, "logged-in");
    expect(record).toMatchObject({
      address: `${site.origin}/page`,
      offered: ["srd"],
      username: NADIA.username,
    });
    expect(record.legs.map(({ message, status }) => `${message} ${status}`)).toEqual([
      "Initiate 401",
      "Accept 401",
      "Delegate 200",
    ]);
    expect(record.legs.at(-1).at).toBeLessThanOrEqual(record.duration);
    const tokens = site.answers().map(({ headers }) => headers.authorization.slice(-30));
    for (const secret of [NADIA.password, "hush", ...tokens])
      expect(JSON.stringify(record)).not.toContain(secret);
  });

  test("a password change stores the new password first, and keeps the old one", async () => {
    let stored = [];
    const changePassword = async ({ username, newPassword }) => {
      stored = await passwords(site);
      return Boolean(site.passwords.set(username, newPassword));
    };
    const site = await suite.savedSite("srd", { session: {}, changePassword });
    expect(await postern.api("changeSitePassword", site.accountId, site.origin, NEW)).toEqual({
      result: "changed",
    });
    expect([stored, await passwords(site)]).toEqual([
      [NADIA.password, NEW],
      [NEW, null],
    ]);
    expect(await postern.api("earlierPasswords", site.accountId)).toMatchObject([
      { password: NADIA.password, reason: "changed-on-site" },
    ]);
    expect(await visit(await suite.tab(), site.origin)).toContain(NADIA.username);
    expect(site.failures()).toBe(0);
  });

  test("a new password that the site refuses changes nothing, and pauses nothing", async () => {
    const site = await suite.savedSite("srd", { changePassword: () => false });
    expect(await postern.api("changeSitePassword", site.accountId, site.origin, NEW)).toEqual({
      result: "unchanged",
      outcome: "refused",
    });
    expect([await passwords(site), await suite.isPaused(site.accountId)]).toEqual([
      [NADIA.password, null],
      false,
    ]);
  });

  test("a lost reply keeps both passwords, until the user settles it", async () => {
    const changePassword = ({ username, newPassword }, request) => {
      request.socket.destroy();
      return Boolean(site.passwords.set(username, newPassword));
    };
    const site = await suite.savedSite("srd", { changePassword });
    expect(await postern.api("changeSitePassword", site.accountId, site.origin, NEW)).toEqual({
      result: "unconfirmed",
    });
    expect(await passwords(site)).toEqual([NADIA.password, NEW]);
    await expect(
      postern.api("changeSitePassword", site.accountId, site.origin, "Third"),
    ).rejects.toMatchObject({ code: "login-change-pending" });
    await postern.api("settlePasswordChange", site.accountId, "new");
    expect(await visit(await suite.tab(), site.origin)).toContain(NADIA.username);
  });

  // Four requests prove the old password, and four more change it.
  test.each([1, 4, 5, 6, 7, 8])(
    "stopping the background at request %i of a change loses no password",
    async (step) => {
      const site = await suite.savedSite("srd");
      let stopped = false;
      site.intercept = async () => {
        if (site.requests.length !== step) return;
        await postern.background.stop();
        stopped = true;
      };
      postern.api("changeSitePassword", site.accountId, site.origin, NEW).catch(() => {});
      await waitFor("the stop", () => stopped);
      if (step === 8) await waitFor("the change", () => site.passwords.get(NADIA.username) === NEW);
      expect(await passwords(site)).toEqual([NADIA.password, step > 4 ? NEW : null]);
      expect(site.failures()).toBe(0);
    },
  );
});
