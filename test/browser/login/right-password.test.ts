import { afterAll, expect, test } from "vitest";
import { visit, waitFor, waitForText } from "../../support/browser.ts";
import { describeBrowsers } from "../../support/browser-suite.ts";
import { createCertificates } from "../../support/certificates.ts";
import { useLogins } from "../../support/login-suite.ts";
import { MASTER_PASSWORD } from "../../support/master-password.ts";
import { NADIA } from "../../support/test-site.ts";

const tls = createCertificates(["*.corp.test"]);
afterAll(tls.remove);

const AS_NADIA = `as ${NADIA.username}`;
const KINDS = [
  ["SRD", "srd", {}],
  ["NTLM", "ntlm", {}],
  ["NTLM over https", "ntlm", { tls }],
];

const answer =
  (status, headers = {}) =>
  (_, response) =>
    response.writeHead(status, { ...headers, "Content-Length": 11 }).end("Not for you");
const redirect = (to) => answer(302, { Location: to });
/** Turns the user away after a good login, as the scheme does with a wrong password. */
const closed = (scheme) => (scheme === "srd" ? answer(403) : answer(401, { "WWW-Authenticate": "NTLM" }));
const fetchAll = (paths) => Promise.all(paths.map(async (path) => (await fetch(path)).status));

describeBrowsers("a right password is not paused", (name) => {
  const suite = useLogins(name, { trust: [tls.caFile] });
  const { postern } = suite;

  async function expectUnharmed(site) {
    expect(await suite.browse(site.origin, "/afterwards")).toContain(AS_NADIA);
    expect([site.failures(), await postern.api("pauses")]).toEqual([0, {}]);
  }

  test.each(KINDS.slice(1))(
    "%s: by a closed page, when the only login was a redirect",
    async (_, scheme, options) => {
      const site = await suite.savedSite(scheme, { ...options, keepAlive: true });
      Object.assign(site.routes, { "/": redirect("/home"), "/closed": closed(scheme) });
      const page = await suite.tab();
      expect(await visit(page, site.origin)).toContain(`/home ${AS_NADIA}`);
      await suite.recorded(site.origin, "logged-in");
      await visit(page, `${site.origin}/closed`);
      await suite.recorded(`${site.origin}/closed`, "forbidden");
      await expectUnharmed(site);
    },
  );

  test.each([...KINDS, ["Basic over https", "basic", { tls }]])(
    "%s: by redirects in a row that each need a login",
    async (_, scheme, options) => {
      const site = await suite.savedSite(scheme, options);
      Object.assign(site.routes, {
        "/": redirect("/app"),
        "/app": redirect("/app/home"),
      });
      const page = await suite.tab();
      await visit(page, site.origin);
      await waitForText(page, `/app/home ${AS_NADIA}`);
      await expectUnharmed(site);
    },
  );

  test.each(KINDS)(
    "%s: by a page that asks for what its role may not see, or logs out by 401",
    async (_, scheme, options) => {
      await suite.cancelDialogs();
      const site = await suite.savedSite(scheme, options);
      const paths = ["/admin/a", "/admin/b", "/admin/c", "/logout"];
      for (const path of paths) site.routes[path] = closed(scheme);
      const page = await suite.tab();
      await visit(page, site.origin);
      expect(await page.evaluate(fetchAll, paths.slice(0, 3))).not.toContain(200);
      for (const path of paths) expect(await page.evaluate(fetchAll, [path])).not.toContain(200);
      await expectUnharmed(site);
    },
  );

  test.each(KINDS)("%s: by a second site that is closed to the user", async (_, scheme, options) => {
    await suite.cancelDialogs();
    const site = await suite.savedSite(scheme, options);
    const second = await suite.savedSite(scheme, options);
    for (const path of ["/", "/a", "/b"]) second.routes[path] = closed(scheme);
    await suite.browse(site.origin, "/");
    await suite.browse(second.origin, "/", "/a", "/b");
    await suite.recorded(second.origin, "address-held");
    expect(second.logons.length).toBeLessThanOrEqual(2);
    await expectUnharmed(site);
  });

  test.each(KINDS)(
    "%s: by an address that worked and now answers 400, a bare 401, 403 or 404",
    async (_, scheme, options) => {
      const site = await suite.savedSite(scheme, options);
      const page = await suite.tab();
      await visit(page, site.origin);
      expect(await page.evaluate(fetchAll, ["/api.json"])).toEqual([200]);
      for (const status of [400, 400, 400, 401, 401, 404, 403, 403]) {
        site.routes["/api.json"] = answer(status);
        expect(await page.evaluate(fetchAll, ["/api.json"])).toEqual([status]);
      }
      await expectUnharmed(site);
    },
  );

  test("by three 400s before anything has worked", async () => {
    const site = await suite.savedSite("srd");
    site.routes["/api"] = answer(400);
    const page = await suite.tab();
    await visit(page, `${site.origin}/open/`);
    for (let calls = 0; calls < 3; calls++) expect(await page.evaluate(fetchAll, ["/api"])).toEqual([400]);
    await expectUnharmed(site);
  });

  test.each([...KINDS, ["Digest", "digest", {}]])(
    "%s: by a test login or a probe, on a server that wants the cookie of its 401 back",
    async (_, scheme, options) => {
      const quirks = { pinningCookie: true, challengeSize: 20_000, challengeDelay: 25 };
      const site = await suite.savedSite(scheme, { ...options, quirks });
      const run = async (path) =>
        (await postern.api("testLogin", site.accountId, site.origin + path)).outcome;
      site.routes["/closed"] = answer(403);
      expect([await run("/"), await run("/closed")]).toEqual(["logged-in", "forbidden"]);
      expect([site.failures(), await postern.api("pauses")]).toEqual([0, {}]);
    },
  );

  test.each(["srd", "ntlm"])("%s: by a lock while its first login waits for the answer", async (scheme) => {
    const site = await suite.savedSite(scheme);
    site.routes["/"] = async (_, response) => {
      await postern.api("lock");
      response.end("Late");
    };
    expect(await suite.browse(site.origin, "/")).toBe("Late");
    await postern.api("unlock", MASTER_PASSWORD);
    expect(await postern.api("accountStanding", site.accountId)).toMatchObject({ failures: 0 });
    await expectUnharmed(site);
  });

  test("by a probe of a WebSocket, of an address with a query, or of one that stalls", async () => {
    const site = await suite.savedSite("ntlm", { tls });
    site.routes["/closed"] = closed("ntlm");
    const page = await suite.tab();
    await visit(page, `${site.origin}/open/`);
    const openSocket = () =>
      new Promise((resolve) => {
        new WebSocket(`${location.origin.replace("http", "ws")}/w`).onopen = () => resolve(true);
      });
    await page.evaluate(openSocket);
    for (const path of ["/ok?id=7", "/s", "/a/long/plain/page"]) {
      if (name === "chromium") await postern.api("testLogin", site.accountId, site.origin + path);
      else await visit(page, site.origin + path);
    }
    const before = site.requests.length;
    site.intercept = ({ url }) => url === "/s";
    await suite.openTabs([`${site.origin}/closed`]);
    await waitFor("the probe", () => site.servedAt("/a/long/plain/page").length > 1);
    await suite.recorded(site.origin, "forbidden");
    expect(site.requests.slice(before).filter(({ path }) => /^\/(w|ok)/.test(path))).toEqual([]);
    await expectUnharmed(site);
  });
});
