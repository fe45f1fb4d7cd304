import { afterAll, expect, test } from "vitest";
import { visit, waitFor, waitForText } from "../../support/browser.ts";
import { describeBrowsers } from "../../support/browser-suite.ts";
import { createCertificates } from "../../support/certificates.ts";
import { useLogins } from "../../support/login-suite.ts";
import { NADIA } from "../../support/test-site.ts";

const tls = createCertificates(["*.corp.test"]);
afterAll(tls.remove);

const AS_NADIA = `as ${NADIA.username}`;
const OMAR = { username: "omar@corp.example", password: "Omar-Pass-2" };

/** Replaces the site's first challenge, the one to a request with no Authorization. */
function offer(site, challenges) {
  site.intercept = (request, response) =>
    !request.headers.authorization &&
    response.writeHead(401, { "WWW-Authenticate": challenges, "Content-Length": 2 }).end("No");
}

describeBrowsers("which account answers, and how", (name) => {
  const suite = useLogins(name, { trust: [tls.caFile] });
  const { postern } = suite;

  test("a site with no account gets one plain request, and the badge offers to save one", async () => {
    const [saved, site] = [await suite.savedSite("srd"), await suite.site("srd")];
    const [tab] = await suite.openTabs([`${site.origin}/`]);
    await waitFor(
      "the offer",
      async () => (await postern.evaluate((tabId) => chrome.action.getBadgeText({ tabId }), tab)) === "+",
    );
    expect(await postern.api("tabStatus", tab)).toMatchObject({
      outcome: "no-account",
      address: site.origin,
      offered: ["srd"],
    });
    expect([site.requests.length, site.answers(), saved.requests]).toEqual([1, [], []]);
  });

  test.each(["srd", "ntlm"])(
    "%s: a disabled account, or Postern paused, sends nothing, even after a login",
    async (scheme) => {
      const site = await suite.savedSite(scheme);
      const [tab] = await suite.openTabs([`${site.origin}/`]);
      await waitFor(
        "the badge",
        async () => (await postern.evaluate((tabId) => chrome.action.getBadgeText({ tabId }), tab)) === "✓",
      );
      const before = site.answers().length;
      await postern.api("editAccount", site.accountId, { enabled: false });
      await suite.openTabs([`${site.origin}/disabled`]);
      await suite.recorded(site.origin, "account-disabled");
      await postern.api("editAccount", site.accountId, { enabled: true });
      await postern.api("updateSettings", { paused: true });
      suite.after(() => postern.api("updateSettings", { paused: false }));
      await suite.openTabs([`${site.origin}/paused`]);
      await suite.recorded(site.origin, "postern-paused");
      expect(site.answers()).toHaveLength(before);
    },
  );

  test("each port has its own account; another port and http get nothing, and the popup says why", async () => {
    const first = await suite.savedSite("srd", { tls });
    const [second, third, plain] = [
      await suite.site("srd", { tls }),
      await suite.site("srd", { tls }),
      await suite.site("srd"),
    ];
    const at = (site, scheme = "https") => `${scheme}://${first.host}:${site.port}`;
    second.passwords.set(OMAR.username, OMAR.password);
    await suite.save([`${first.host}:${second.port}`, `${first.host}:${plain.port}`], OMAR);
    const page = await suite.tab();
    expect(await visit(page, at(first))).toContain(AS_NADIA);
    expect(await visit(page, at(second))).toContain(`as ${OMAR.username}`);
    await visit(page, at(third));
    await suite.recorded(at(third), "other-address");
    await visit(page, at(plain, "http"));
    await suite.recorded(at(plain, "http"), "https-account");
    expect([third.answers(), plain.answers()]).toEqual([[], []]);
  });

  test.each([
    ["srd", {}],
    ["ntlm", {}],
    ["ntlm", { tls }],
  ])("%s: two folders of one host each get their own account (%#)", async (scheme, options) => {
    const site = await suite.site(scheme, options);
    site.passwords.set(OMAR.username, OMAR.password);
    await suite.save(`${site.origin}/logs`);
    await suite.save(`${site.origin}/docs`, OMAR);
    const page = await suite.tab();
    for (const [folder, { username }] of [
      ["logs", NADIA],
      ["docs", OMAR],
      ["logs", NADIA],
    ]) {
      site.routes[`/${folder}/`] = '<img src="logo.svg">';
      expect(await visit(page, `${site.origin}/${folder}/`)).toContain(`as ${username}`);
      await waitFor("the image", () => page.evaluate(() => document.images[0].naturalWidth));
      expect(site.servedAt(`/${folder}/logo.svg`).at(-1).user).toBe(username);
    }
  });

  test.each(["srd", "ntlm", "digest", "basic"])(
    "%s: an account for one folder never answers for another, even after a login",
    async (scheme) => {
      const site = await suite.site(scheme, { tls });
      await suite.save(`${site.origin}/logs`);
      site.routes["/logs/"] = '<img src="logo.svg">';
      const page = await suite.tab();
      expect(await visit(page, `${site.origin}/logs/`)).toContain(AS_NADIA);
      await waitFor("the image", () => page.evaluate(() => document.images[0].naturalWidth));
      await suite.openTabs([`${site.origin}/docs/`]);
      await suite.recorded(`${site.origin}/docs`, "other-address");
      expect(site.answers().filter(({ path }) => !path.startsWith("/logs/"))).toEqual([]);
    },
  );

  test("the reason for no login is still shown after a hard reload", async () => {
    const site = await suite.savedSite("srd", {}, { password: "Wrong" });
    const [tab] = await suite.openTabs([`${site.origin}/`]);
    await suite.recorded(site.origin, "refused");
    await suite.settled([tab]);
    await postern.evaluate((tabId) => chrome.tabs.reload(tabId, { bypassCache: true }), tab);
    await suite.recorded(site.origin, "account-paused");
    await suite.disarmed();
    await suite.settled([tab]);
    expect(await postern.api("tabStatus", tab)).toMatchObject({ outcome: "account-paused" });
  });

  test("a wildcard serves the hosts below it", async () => {
    const site = await suite.site("srd");
    await suite.save(`http://*.corp.test:${site.port}`);
    expect(await visit(await suite.tab(), site.origin)).toContain(AS_NADIA);
  });

  test.each(["srd", "ntlm"])(
    "%s: after a redirect, the next host gets its own account or nothing",
    async (scheme) => {
      const first = await suite.savedSite(scheme);
      const [second, stranger] = [await suite.site(scheme, { tls }), await suite.site("srd")];
      second.passwords = new Map([[OMAR.username, OMAR.password]]);
      await suite.save(second.origin, OMAR);
      const page = await suite.tab();
      await visit(page, `${first.origin}/?to=${second.origin}/`);
      await waitForText(page, `as ${OMAR.username}`);
      await visit(page, `${first.origin}/?to=${stranger.origin}/`);
      await suite.recorded(stranger.origin, "no-account");
      expect(
        stranger.requests.flatMap(({ headers }) => headers.authorization ?? headers["auth-id"] ?? []),
      ).toEqual([]);
      expect([first.failures(), second.failures(), await postern.api("pauses")]).toEqual([0, 0, {}]);
    },
  );

  test.each([
    ["srd", "CORP\\иван", "Grüße-€-密码-🔑"],
    ["ntlm", "CORP\\zoë", " Grüße-€-密码-🔑 "],
    ["ntlm", "CORP\\иван", "e\u0301"],
    ["ntlm", "omar@corp.example", "Omar"],
    ["ntlm", "PARTNER\\li", "Li"],
    ["basic", "CORP\\zoë", "Grüße:€"],
  ])("%s: %s logs in, page and image", async (scheme, username, password) => {
    const site = await suite.savedSite(scheme, {}, { username, password });
    site.passwords = new Map([[username, password]]);
    site.routes["/"] = '<img src="/logo.svg">';
    expect(await visit(await suite.tab(), site.origin)).toContain(`as ${username}`);
    await waitFor("the image", () => site.servedAt("/logo.svg").length);
    expect(site.failures()).toBe(0);
  });

  test.each([
    [["Negotiate", "ntlm", 'Basic realm="Sales, NTLM"']],
    [['Basic realm="Sales, NTLM", Negotiate, ntlm']],
  ])("NTLM wins among %j, and its failure never falls back to Basic", async (challenges) => {
    const site = await suite.savedSite("ntlm", {}, { allowBasicOverHttp: true });
    offer(site, challenges);
    const page = await suite.tab();
    expect(await visit(page, site.origin)).toContain(AS_NADIA);
    await postern.api("editAccount", site.accountId, { password: "Wrong" });
    await visit(page, `${site.origin}/again`);
    await suite.recorded(site.origin, "refused");
    expect(new Set(site.answers().map(({ headers }) => headers.authorization.split(" ")[0]))).toEqual(
      new Set(["NTLM"]),
    );
  });

  test.each([
    ["Basic", 'Basic realm="intranet"'],
    ["Digest", 'Digest realm="intranet", nonce="1", qop="auth"'],
  ])("a site that offers NTLM, and only %s when asked again, gets no password", async (_, weaker) => {
    await suite.cancelDialogs();
    const site = await suite.savedSite("ntlm");
    // With a body this large, Chromium leaves the login to the browser's own NTLM.
    site.intercept = ({ method }, response) => {
      const first = method === "HEAD" || site.requests.length === 1;
      const headers = { "WWW-Authenticate": first ? "NTLM" : weaker, "Content-Length": 10_000 };
      return response.writeHead(401, headers).end("x".repeat(10_000));
    };
    await suite.settled(await suite.openTabs([site.origin]));
    await waitFor("the outcome", async () => (await postern.api("activity")).length);
    expect(site.answers().filter(({ headers }) => !headers.authorization.startsWith("NTLM "))).toEqual([]);
    expect(await suite.isPaused(site.accountId)).toBe(false);
  });

  test("SRD wins over NTLM in one header", async () => {
    const site = await suite.savedSite("srd");
    offer(site, "NTLM, SRD");
    expect(await visit(await suite.tab(), site.origin)).toContain(AS_NADIA);
  });

  test("an account that has used SRD is never downgraded, and Basic over http needs consent", async () => {
    await suite.cancelDialogs();
    const [strong, weak, plain] = [
      await suite.site("srd"),
      await suite.site("basic", { tls }),
      await suite.site("basic"),
    ];
    const id = await suite.save([strong.origin, weak.origin]);
    await suite.save(plain.origin, OMAR);
    const page = await suite.tab();
    await visit(page, strong.origin);
    await waitFor("the mark", async () => (await postern.api("getAccount", id)).usedStrongScheme);
    await visit(page, weak.origin);
    await suite.recorded(weak.origin, "basic-downgrade");
    await suite.openTabs([plain.origin]);
    await suite.recorded(plain.origin, "basic-over-http");
    expect([weak.answers(), plain.answers()]).toEqual([[], []]);
  });

  test("a server that takes only Kerberos is explained, and the password is not blamed", async () => {
    const site = await suite.savedSite("negotiate");
    site.intercept = (_, response) =>
      response.writeHead(401, { "WWW-Authenticate": "Negotiate", "Content-Length": 8 }).end("Kerberos");
    expect(await visit(await suite.tab(), site.origin)).toBe("Kerberos");
    await suite.recorded(site.origin, "kerberos-only");
    expect(await suite.isPaused(site.accountId)).toBe(false);
  });

  test("NTLM logs a page and its image in to a server that demands channel binding, at no cost", async () => {
    const site = await suite.savedSite("ntlm", { tls, requireChannelBinding: true });
    site.routes["/"] = '<img src="/logo.svg">';
    expect(await visit(await suite.tab(), site.origin)).toContain(AS_NADIA);
    await waitFor("the image", () => site.servedAt("/logo.svg").length);
    expect(site.failures()).toBe(0);
  });

  test("SRD channel binding logs in where the certificate is visible, and fails closed where it is not", async () => {
    const site = await suite.savedSite(
      "srd",
      { tls, requireChannelBinding: true },
      { srdChannelBinding: true },
    );
    await visit(await suite.tab(), site.origin);
    await suite.recorded(site.origin, name === "firefox" ? "logged-in" : "certificate-hidden");
    expect(site.answers()).toHaveLength(name === "firefox" ? 3 : 0);
  });
});
