import { afterAll, expect, test } from "vitest";
import { visit, waitFor, waitForText } from "../../support/browser.ts";
import { describeBrowsers } from "../../support/browser-suite.ts";
import { createCertificates } from "../../support/certificates.ts";
import { useLogins } from "../../support/login-suite.ts";
import { NADIA } from "../../support/test-site.ts";

const tls = createCertificates(["*.corp.test"]);
afterAll(tls.remove);

const KINDS = [
  ["SRD", "srd", {}],
  ["NTLM", "ntlm", {}],
  ["NTLM over https", "ntlm", { tls }],
  ["Negotiate", "negotiate", {}],
  ["Basic over https", "basic", { tls }],
];
const TWENTY_IMAGES = Array.from({ length: 20 }, (_, n) => `<img src="/${n}.svg">`).join("");
const AS_NADIA = `as ${NADIA.username}`;

/** Makes the site turn the user away from /closed after a good login, as its scheme does. */
function closePage(site, scheme) {
  site.routes["/closed"] = (_, response) => {
    if (scheme === "srd") return response.writeHead(403).end("Not for you");
    const challenge = { ntlm: "NTLM", negotiate: "Negotiate", basic: 'Basic realm="intranet"' }[scheme];
    response.writeHead(401, { "WWW-Authenticate": challenge, "Content-Length": 11 }).end("Not for you");
  };
}

describeBrowsers("the lockout budget", (name) => {
  const suite = useLogins(name, { trust: [tls.caFile] });
  const { postern } = suite;

  test.each(KINDS)(
    "%s: an old password costs one failed logon in all, and an edit resumes",
    async (_, scheme, options) => {
      const [first, second] = [await suite.site(scheme, options), await suite.site(scheme, options)];
      const id = await suite.save([first.origin, second.origin], { password: "Old-Pass-0" });
      first.routes["/open/"] = TWENTY_IMAGES;
      const page = await suite.tab();
      await visit(page, `${first.origin}/open/`);
      await suite.recorded(first.origin, "refused");
      for (let reloads = 0; reloads < 5; reloads++) await visit(page, `${first.origin}/page`);
      await postern.background.stop();
      await visit(page, `${second.origin}/`);
      await suite.recorded(second.origin, "account-paused");
      expect([first.failures(), second.failures()]).toEqual([1, 0]);
      expect((await postern.api("pauses"))[id]).toMatchObject({ reason: "refused" });
      await waitFor(
        "the badge",
        async () => (await postern.evaluate(() => chrome.action.getBadgeText({}))) === "II",
      );

      await postern.api("editAccount", id, { password: NADIA.password });
      expect(await visit(page, `${second.origin}/`)).toContain(AS_NADIA);
      expect(await suite.isPaused(id)).toBe(false);
    },
  );

  test.each(KINDS)(
    "%s: six tabs on two hosts try a wrong password once, and once more when resumed",
    async (_, scheme, options) => {
      const sites = [await suite.site(scheme, options), await suite.site(scheme, options)];
      const id = await suite.save(
        sites.map(({ origin }) => origin),
        { password: "Wrong" },
      );
      const failures = () => sites[0].failures() + sites[1].failures();
      await suite.openTabs([0, 1, 2, 3, 4, 5].map((n) => `${sites[n % 2].origin}/${n}`));
      await waitFor("six outcomes", async () => (await postern.api("activity")).length >= 6);
      expect([failures(), await suite.isPaused(id)]).toEqual([1, true]);
      await postern.api("resumeAccount", id);
      await visit(await suite.tab(), sites[0].origin);
      await waitFor("the pause", () => suite.isPaused(id));
      expect(failures()).toBe(2);
    },
  );

  test.each(KINDS)(
    "%s: a password that the server has changed stops within two failed logons",
    async (_, scheme, options) => {
      const site = await suite.savedSite(scheme, options);
      const page = await suite.tab();
      expect(await visit(page, `${site.origin}/`)).toContain(AS_NADIA);
      site.passwords.set(NADIA.username, "Changed-Elsewhere");
      for (const path of ["/one", "/two", "/three", "/"]) await visit(page, site.origin + path);
      expect(await suite.isPaused(site.accountId)).toBe(true);
      expect(site.failures()).toBeLessThanOrEqual(2);

      await postern.api("editAccount", site.accountId, { password: "Changed-Elsewhere" });
      expect(await visit(page, `${site.origin}/again`)).toContain(AS_NADIA);
      expect(site.failures()).toBeLessThanOrEqual(2);
    },
  );

  test.each(KINDS.slice(0, 4))(
    "%s: a first login takes no request beyond its legs",
    async (_, scheme, options) => {
      const site = await suite.savedSite(scheme, options);
      expect(await visit(await suite.tab(), site.origin)).toContain(AS_NADIA);
      expect([site.requests.length, site.failures()]).toEqual([scheme === "srd" ? 4 : 3, 0]);
    },
  );

  test("after a change on the server and in the vault, the next challenge gets the new password", async () => {
    for (const [scheme, options] of [
      ["srd", {}],
      ["ntlm", {}],
      ["negotiate", { tls }],
    ]) {
      const site = await suite.savedSite(scheme, options);
      const page = await suite.tab();
      await visit(page, site.origin);
      site.passwords.set(NADIA.username, "New-Pass-2");
      await postern.api("editAccount", site.accountId, { password: "New-Pass-2" });
      expect(await visit(page, `${site.origin}/next`)).toContain(AS_NADIA);
      expect(site.failures()).toBe(0);
    }
  });

  test.each(KINDS)(
    "%s: a page that a proven account may not see is no wrong password",
    async (_, scheme, options) => {
      await suite.cancelDialogs();
      const site = await suite.savedSite(scheme, options);
      closePage(site, scheme);
      const page = await suite.tab();
      await visit(page, `${site.origin}/`);
      await visit(page, `${site.origin}/closed`);
      await suite.recorded(site.origin, "forbidden");
      await waitForText(page, "Not for you");
      for (let visits = 0; visits < 2; visits++) await visit(page, `${site.origin}/closed?${visits}`);
      await suite.recorded(site.origin, "address-held");
      expect(await visit(page, `${site.origin}/next`)).toContain(AS_NADIA);
      expect([site.failures(), await suite.isPaused(site.accountId)]).toEqual([0, false]);
    },
  );

  test.each(["srd", "ntlm"])(
    "%s: a server error, a cut connection and a redirect are no wrong password",
    async (scheme) => {
      const site = await suite.savedSite(scheme);
      site.routes["/broken"] = (_, response) => response.writeHead(503).end("Down");
      site.routes["/cut"] = (request) => request.socket.end("HTTP/1.1 2");
      const page = await suite.tab();
      for (let visits = 0; visits < 4; visits++)
        expect(await visit(page, `${site.origin}/broken`)).toBe("Down");
      await suite.recorded(site.origin, "server-error");
      await visit(page, `${site.origin}/cut`);
      await visit(page, `${site.origin}/old?to=/open/`);
      expect(await visit(page, `${site.origin}/`)).toContain(AS_NADIA);
      expect([site.failures(), await suite.isPaused(site.accountId)]).toEqual([0, false]);
    },
  );

  test("a login that a page's security report starts comes to an end", async () => {
    const site = await suite.savedSite("ntlm");
    site.routes["/open/"] = (_, response) =>
      response
        .setHeader("Content-Security-Policy", "img-src 'none'; report-uri /report")
        .end('<img src="a.svg">');
    const page = await suite.tab();
    await visit(page, `${site.origin}/open/`);
    const outcome = name === "firefox" ? "unreachable-request" : "logged-in";
    expect(await suite.recorded(site.origin, outcome)).toMatchObject({ type: "csp_report" });
    expect(await visit(page, `${site.origin}/`)).toContain(AS_NADIA);
    expect([site.failures(), await suite.isPaused(site.accountId)]).toEqual([0, false]);
  });

  test.each(["srd", "ntlm", "negotiate"])(
    "%s: a right password costs nothing while another tab polls the host",
    async (scheme) => {
      const site = await suite.savedSite(scheme);
      site.routes["/open/poll"] = (_, response) => {
        response.removeHeader("Connection");
        setTimeout(() => response.end("polled"), 5);
      };
      // Each poll follows the last at once. A timer would pile them up on a slow machine.
      site.routes["/open/"] = "<script>(function poll() { fetch('/open/poll').then(poll, poll) })()</script>";
      const poller = await suite.tab();
      await visit(poller, `${site.origin}/open/`);
      const page = await suite.tab();
      await poller.bringToFront();
      await waitFor("polls", () => site.servedAt("/open/poll").length > 3);
      for (let visits = 0; visits < 8; visits++) await visit(page, `${site.origin}/${visits}`);
      expect(
        site.served.filter(({ path, user }) => /^\/\d$/.test(path) && user === NADIA.username),
      ).toHaveLength(8);
      expect([site.failures(), await suite.isPaused(site.accountId)]).toEqual([0, false]);
    },
  );
});
