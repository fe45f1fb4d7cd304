import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, expect, test } from "vitest";
import { visit, waitFor } from "../../support/browser.ts";
import { describeBrowsers } from "../../support/browser-suite.ts";
import { createCertificates } from "../../support/certificates.ts";
import { useLogins } from "../../support/login-suite.ts";
import { NADIA, newDirectory } from "../../support/test-site.ts";

const tls = createCertificates(["*.corp.test"]);
afterAll(tls.remove);

const AS_NADIA = `as ${NADIA.username}`;
const SIX_PAGES = ["/1", "/2", "/3", "/4", "/5", "/6"];
const POLLING =
  "<script>(function poll() { fetch('/poll.json').finally(() => setTimeout(poll, 150)) })()</script>";
/** Over https, Chromium's own implementation gets the password. */
const KINDS = [
  ["SRD", "srd", {}],
  ["NTLM", "ntlm", {}],
  ["NTLM over https", "ntlm", { tls }],
  ["Basic over https", "basic", { tls }],
];
const withEach = (values) =>
  KINDS.flatMap((kind) => values.map((value) => [kind[0], value, ...kind.slice(1)]));
const twentyRequests = () =>
  Promise.all(Array.from({ length: 20 }, async (_, n) => (await fetch(`/${n}.json`)).status));

describeBrowsers("a wrong password", (name) => {
  const suite = useLogins(name, { trust: [tls.caFile] });
  const { postern } = suite;
  const paused = (id) => waitFor("the pause", async () => (await postern.api("pauses"))[id]);

  test("in three accounts, each spelt otherwise, is tried once, and one edit mends them all", async () => {
    const directory = newDirectory();
    const names = [NADIA.username, "corp\\NADIA", "nadia@corp.example"];
    const [sites, ids] = [[], []];
    for (const username of names) {
      directory.passwords.set(username, NADIA.password);
      sites.push(await suite.site("ntlm", { directory }));
      ids.push(await suite.save(sites.at(-1).origin, { username, password: "Typo" }));
    }
    for (const { origin } of sites) await suite.browse(origin, "/");
    expect([directory.failures, Object.keys(await postern.api("pauses")).sort()]).toEqual([
      1,
      ids.toSorted(),
    ]);

    await postern.api("editAccount", ids[1], { password: NADIA.password });
    for (const { origin } of sites) expect(await suite.browse(origin, "/")).toMatch(/ as .*nadia/i);
    expect([directory.failures, await postern.api("pauses")]).toEqual([1, {}]);
  });

  test.each(withEach([500, 403]).filter(([, status, scheme]) => scheme !== "srd" || status !== 403))(
    "%s: is tried twice at most on a server that refuses with %i, and the advice does not excuse it",
    async (_, refusal, scheme, options) => {
      const site = await suite.savedSite(scheme, { ...options, quirks: { refusal } }, { password: "Typo" });
      await suite.browse(site.origin, ...SIX_PAGES);
      expect(await paused(site.accountId)).toMatchObject({
        reason: "unconfirmed",
        retryAt: expect.any(Number),
      });
      expect(site.failures()).toBe(2);
      const outcomes = (await postern.api("activity")).map(({ outcome }) => outcome);
      expect(outcomes).toContain("waiting");
      expect(outcomes.filter((each) => ["logged-in", "forbidden"].includes(each))).toEqual([]);

      await postern.api("editAccount", site.accountId, { password: NADIA.password });
      expect(await suite.browse(site.origin, "/")).toContain(AS_NADIA);
    },
  );

  test.each(KINDS)(
    "%s: that expires under a tab that polls stops, though it is refused with 500",
    async (_, scheme, options) => {
      const site = await suite.savedSite(scheme, { ...options, quirks: { refusal: 500 } });
      site.routes["/"] = POLLING;
      await suite.browse(site.origin, "/");
      await waitFor("polls", () => site.servedAt("/poll.json").length > 2);
      site.passwords.set(NADIA.username, "Expired");
      await paused(site.accountId);
      const before = site.requests.length;
      await waitFor("more polls", () => site.requests.length > before + 5);
      expect(site.failures()).toBe(2);
    },
  );

  // Chromium follows the circle by itself until it has forgotten, so this needs a directory that takes a moment.
  test.each(KINDS)(
    "%s: whose refusal redirects in a circle is not shown as logged in",
    async (_, scheme, options) => {
      await suite.cancelDialogs();
      const site = await suite.savedSite(
        scheme,
        { ...options, quirks: { refusal: 302, refusalDelay: 300 } },
        { password: "Typo" },
      );
      await suite.browse(site.origin, "/page", "/page");
      await paused(site.accountId);
      expect(site.failures()).toBeLessThanOrEqual(2);
      expect((await postern.api("activity")).map(({ outcome }) => outcome)).not.toContain("logged-in");
    },
  );

  test.each(KINDS)(
    "%s: changed on the server costs three sites two failed logons in all",
    async (_, scheme, options) => {
      const directory = newDirectory();
      const sites = [];
      while (sites.length < 3) sites.push(await suite.site(scheme, { ...options, directory }));
      const id = await suite.save(sites.map(({ origin }) => origin));
      const page = await suite.tab();
      for (const { origin } of sites) expect(await visit(page, origin)).toContain(AS_NADIA);
      directory.passwords.set(NADIA.username, "Changed-Elsewhere");
      for (const { origin } of sites) {
        await visit(page, `${origin}/next`);
        await paused(id);
      }
      expect([directory.failures, (await paused(id)).reason]).toEqual([2, "refused"]);
    },
  );

  // Chromium sends a password that it keeps on all its connections at once, which nothing can hold back.
  test.each(KINDS.slice(0, name === "firefox" ? 3 : 1))(
    "%s: is not sent by a burst just because a tab's polls kept succeeding",
    async (_, scheme, options) => {
      const site = await suite.savedSite(scheme, options);
      const page = await suite.tab();
      await visit(page, site.origin);
      const poll = () => page.evaluate(async () => (await fetch("/poll.json")).status);
      for (const until = Date.now() + 2_200; Date.now() < until; await sleep(300))
        expect(await poll()).toBe(200);
      await poll();
      site.passwords.set(NADIA.username, "Changed-Elsewhere");
      expect(await page.evaluate(twentyRequests)).not.toContain(200);
      expect([site.failures(), await suite.isPaused(site.accountId)]).toEqual([2, true]);
    },
  );

  test.each([
    ["has worked", 2],
    ["never worked", 1],
  ])("that %s is not sent by eight tabs while its refusal takes 4 s", async (history, failures) => {
    const site = await suite.savedSite("srd", { quirks: { refusalDelay: 4_000 } });
    if (history === "has worked") {
      await suite.browse(site.origin, "/");
      await sleep(2_100);
    }
    site.passwords.set(NADIA.username, "Changed-Elsewhere");
    await suite.settled(await suite.openTabs(Array.from({ length: 8 }, (_, n) => `${site.origin}/${n}`)));
    await paused(site.accountId);
    expect(site.failures()).toBe(failures);
  });

  test("for one realm of a site is tried there twice, and again only when the user asks", async () => {
    const site = await suite.savedSite("basic", { tls });
    let refusals = 0;
    site.intercept = ({ url, headers }, response) => {
      if (!url.startsWith("/svn/")) return false;
      refusals += Number(Boolean(headers.authorization));
      return response
        .writeHead(401, { "WWW-Authenticate": 'Basic realm="svn"', "Content-Length": 2 })
        .end("No");
    };
    const open = async (path, outcome) => {
      await suite.openTabs([site.origin + path]);
      await suite.recorded(site.origin + path, outcome);
    };
    await suite.browse(site.origin, "/");
    // Chromium has sent the password by itself before Postern's first try.
    if (name === "firefox") await open("/svn/first", "forbidden");
    await open("/svn/a", "forbidden");
    for (const path of ["/svn/b/c", "/svn/d"]) await open(path, "address-held");
    expect([refusals, await suite.isPaused(site.accountId)]).toEqual([2, false]);
    expect(await suite.browse(site.origin, "/wiki")).toContain(AS_NADIA);

    await postern.api("resumeAccount", site.accountId);
    await open("/svn/e", "forbidden");
    await open("/svn/f", "address-held");
    expect(refusals).toBe(3);
  });
});
