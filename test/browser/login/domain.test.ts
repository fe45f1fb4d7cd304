import { afterAll, beforeAll, expect, test } from "vitest";
import { BURST } from "../../../lib/auth/lockout/state.ts";
import { sleep } from "../../../lib/waiting.ts";
import { AD_DOMAIN_NEEDS, type Domain, startDomain } from "../../support/ad-domain/index.ts";
import { visit, waitFor } from "../../support/browser.ts";
import { describeBrowsers } from "../../support/browser-suite.ts";
import { createCertificates } from "../../support/certificates.ts";
import { useLogins } from "../../support/login-suite.ts";
import { describeWith } from "../../support/tools.ts";

const certificates = createCertificates(["*.corp.test"]);
afterAll(certificates.remove);

const PASSWORD = "Right-Pass-1";
const SERVERS = ["Apache", "Apache over https", "Squid", "Squid over https"];
const isWhole = () =>
  document.images.length === 30 && [...document.images].every((each) => each.naturalWidth);

describeWith(AD_DOMAIN_NEEDS, "a domain that locks a user at three failures", () => {
  let domain: Domain;
  let names = 0;
  beforeAll(async () => {
    domain = await startDomain({ certificates });
    return domain.stop;
  });

  /** A folder on a host that the browser has not met. */
  function newSite(server) {
    const { http, https, bothSite, tlsSite } = domain;
    const url = [`${http}/ntlm/`, `${https}/both/`, bothSite, tlsSite][SERVERS.indexOf(server)];
    return url.replace(/\/\/\w+/, `//h${++names}`);
  }
  const originOf = (url) => new URL(url).origin;

  async function newUser() {
    const user = `user${++names}`;
    await domain.addUser(user, PASSWORD);
    /** Failed logons in all, the controller's own count, and whether it has locked the user. */
    const record = async () => [
      await domain.failures(user),
      await domain.badPwdCount(user),
      await domain.isLocked(user),
    ];
    return { user, login: { username: `CORP\\${user}`, password: PASSWORD }, record };
  }

  describeBrowsers("at sites", (name) => {
    const suite = useLogins(name, { trust: [certificates.caFile] });
    const { postern } = suite;
    const paused = (id) => waitFor("the pause", () => suite.isPaused(id));

    test.each(SERVERS)(
      "%s: two typos, each corrected and reloaded at once, and then a whole page",
      async (server) => {
        const { login, record } = await newUser();
        const site = newSite(server);
        const id = await suite.save(originOf(site), { ...login, password: "Typo-One" });
        const page = await suite.tab();
        for (const password of ["Typo-Two", PASSWORD]) {
          await visit(page, site);
          await paused(id);
          await visit(page, site);
          await postern.api("editAccount", id, { password });
        }
        expect(await record()).toEqual([2, 2, false]);
        expect(await visit(page, `${site}gallery.html`)).toContain("Gallery");
        await waitFor("the images", () => page.evaluate(isWhole));
        expect([await record(), await postern.api("pauses")]).toEqual([[2, 0, false], {}]);
      },
    );

    test("one user in three accounts, with a typo in each, fails once", async () => {
      const { user, record } = await newUser();
      const sites = ["Squid over https", "Apache", "Squid"].map(newSite);
      const ids = [];
      for (const [n, username] of [`CORP\\${user}`, `corp\\${user.toUpperCase()}`, user].entries())
        ids.push(await suite.save(originOf(sites[n]), { username, password: "Typo-One" }));
      await suite.settled(await suite.openTabs(sites));
      await paused(ids[0]);
      expect(await record()).toEqual([1, 1, false]);
    });

    test("an import of three old passwords stops at two, and the right one then gets in", async () => {
      const { login, record } = await newUser();
      const sites = ["Apache", "Squid over https", "Squid"].map(newSite);
      const logins = sites.map((site, n) => ({
        sites: [originOf(site)],
        ...login,
        password: `Old-Pass-${n}`,
      }));
      await postern.api("importAccounts", logins);
      const { accounts } = await postern.api("listAccounts", { url: sites[2] });
      suite.after(async () => {
        for (const { id } of (await postern.api("listAccounts")).accounts)
          await postern.api("deleteAccount", id);
      });
      const page = await suite.tab();
      for (const site of [...sites, ...sites]) await visit(page, site);
      expect(await suite.recorded(originOf(sites[2]), "waiting")).toMatchObject({ failures: 2 });
      expect(await record()).toEqual([2, 2, false]);
      await postern.api("editAccount", accounts[0].id, { password: PASSWORD });
      expect(await visit(page, sites[2])).toContain("Intranet");
      expect(await record()).toEqual([2, 0, false]);
    });

    test("a password that is changed with three sites open fails twice, and the new one loads them all", async () => {
      const { user, login, record } = await newUser();
      const sites = ["Squid over https", "Apache over https", "Squid"].map(newSite);
      const id = await suite.save(sites.map(originOf), login);
      const pages = [];
      for (const site of sites) {
        pages.push(await suite.tab());
        expect(await visit(pages.at(-1), `${site}poll.html`)).toContain("Polling");
        for (const url of ["whoami", "whoami?again"])
          await pages.at(-1).evaluate((url) => fetch(url).then(() => {}), url);
      }
      // docs/lockout.md names a change within a page's burst as a case that can lock the user.
      await sleep(BURST);
      await domain.setPassword(user, "New-Pass-2");
      // Connections stay logged in, so the change shows only when a page needs a new one.
      for (const [n, site] of sites.entries()) {
        await pages[n].evaluate(async (url) => {
          const stop = new AbortController();
          void fetch(url, { signal: stop.signal }).catch(() => {});
          await fetch(`${url}?again`).catch(() => {});
        }, `${site}whoami`);
        await paused(id);
        await visit(pages[n], site);
      }
      expect(await record()).toEqual([2, 2, false]);

      await postern.api("editAccount", id, { password: "New-Pass-2" });
      for (const [n, site] of sites.entries()) expect(await visit(pages[n], site)).toContain("Intranet");
      expect(await record()).toEqual([2, 0, false]);
    });

    test.each(["disable", "expire"])(
      "a user whom the administrator chose to %s is tried once",
      async (verb) => {
        const { user, login, record } = await newUser();
        const site = newSite("Squid");
        const id = await suite.save(originOf(site), login);
        await domain[verb](user);
        await suite.browse(site, "", "", "");
        await suite.recorded(originOf(site), "refused");
        expect([(await record())[0], await suite.isPaused(id)]).toEqual([1, true]);
      },
    );
  });

  // A browser keeps a proxy's login and its connections, so each test deletes its account.
  describeBrowsers("through the proxy", (name) => {
    const suite = useLogins(name, () => ({
      trust: [certificates.caFile],
      proxy: `127.0.0.1:${domain.ports.ntlmProxy}`,
    }));
    const { postern } = suite;
    const saveProxy = (login) =>
      suite.save(`127.0.0.1:${domain.ports.ntlmProxy}`, { kind: "proxy", ...login });
    const openSite = (scheme) => `${domain[scheme].replace("//web", `//h${++names}`)}/open/`;

    test("a typo fails once, and corrected it logs in to the proxy and to a site behind it", async () => {
      const { login, record } = await newUser();
      const site = newSite("Squid over https");
      const proxyId = await saveProxy({ ...login, password: "Typo-One" });
      await suite.save(originOf(site), { ...login, password: "Typo-One" });
      const tabs = await suite.openTabs([openSite("http"), openSite("https"), site]);
      await waitFor("the pause", () => suite.isPaused(proxyId));
      // A late icon of an error page could take the edit's one try, as docs/lockout.md says.
      await suite.settled(tabs);
      await sleep(500);
      expect(await record()).toEqual([1, 1, false]);
      await postern.api("editAccount", proxyId, { password: PASSWORD });
      for (const url of [openSite("http"), site]) expect(await suite.browse(url, "")).toContain("Intranet");
      expect(await record()).toEqual([1, 0, false]);
    });

    test.each(["https", "http"])(
      "adverts that it blocks with a 407 stop no other browsing over %s",
      async (scheme) => {
        const { login, record } = await newUser();
        await saveProxy(login);
        const page = await suite.tab();
        const adverts = [1, 2, 3].map((n) => `${openSite(scheme).replace("//h", "//ads")}logo.svg?${n}`);
        const loadAll = (urls) =>
          Promise.all(
            urls.map((url) =>
              fetch(url, { mode: "no-cors" }).then(
                () => true,
                () => false,
              ),
            ),
          );
        // A new host over https needs a tunnel, and so a login, of its own.
        for (let pages = 0; pages < 3; pages++) {
          expect(await visit(page, openSite(pages === 0 ? "https" : scheme))).toContain("Intranet");
          await page.evaluate(loadAll, scheme === "http" && pages === 0 ? [] : adverts);
        }
        expect(await visit(page, openSite("https"))).toContain("Intranet");
        expect([await record(), await postern.api("pauses")]).toEqual([[0, 0, false], {}]);
      },
    );

    test("a password that is changed on the server and in the vault costs 20 requests nothing", async () => {
      const { user, login, record } = await newUser();
      const id = await saveProxy(login);
      const page = await suite.tab();
      await visit(page, openSite("https"));
      await domain.setPassword(user, "New-Pass-2");
      await postern.api("editAccount", id, { password: "New-Pass-2" });
      const urls = Array.from({ length: 20 }, () => `${openSite("https")}logo.svg`);
      await page.evaluate(
        (list) => Promise.all(list.map((url) => fetch(url, { mode: "no-cors" }).then(() => {}))),
        urls,
      );
      expect(await record()).toEqual([0, 0, false]);
    });
  });
});
