import type { Page } from "puppeteer-core";
import { afterAll, beforeAll, beforeEach, expect, test } from "vitest";
import { CIPHERS } from "../../../lib/srd/ciphers.ts";
import { KEY_BITS } from "../../../lib/srd/groups.ts";
import { click, visit, waitFor, waitForText } from "../../support/browser.ts";
import { describeBrowsers } from "../../support/browser-suite.ts";
import { createCertificates } from "../../support/certificates.ts";
import { useLogins } from "../../support/login-suite.ts";
import { NTLM_SERVER_NEEDS, type NtlmServers, startNtlmServers } from "../../support/ntlm-servers.ts";
import { openPopup, saveAccount } from "../../support/popup.ts";
import { NADIA } from "../../support/test-site.ts";
import { describeWith } from "../../support/tools.ts";

const certificates = createCertificates(["*.intranet.test"]);
afterAll(certificates.remove);

const APACHE = ["http", "https"].flatMap((scheme) =>
  ["ntlm", "negotiate", "both"].map((path) => [scheme, path]),
);

/** The image has loaded and the style sheet applies. */
const isWhole = (page) =>
  waitFor("the page's subresources", () =>
    page.evaluate(
      () =>
        document.images[0].naturalWidth > 0 &&
        getComputedStyle(document.querySelector("h1")).color !== "rgb(0, 0, 0)",
    ),
  );

describeWith(NTLM_SERVER_NEEDS, "servers that we did not write", () => {
  let servers: NtlmServers;
  beforeAll(async () => {
    servers = await startNtlmServers({ certificates, ntlmV1: true });
    return servers.stop;
  });

  describeBrowsers("an account typed into the popup", (name) => {
    const suite = useLogins(name, { trust: [certificates.caFile] });
    let hosts = 0;
    let popup: Page;
    /** The same server under a new name, which gives new connections and an empty login cache. */
    const renamed = (url) => url.replace("//", `//h${++hosts}.`);
    beforeAll(async () => {
      popup = await openPopup(suite.postern);
    });
    beforeEach(() => {
      servers.apache.clear();
      servers.samba.clear();
    });

    test.each(KEY_BITS)("logs in by SRD with %i bits and each cipher", async (bits) => {
      const sites = [];
      for (const cipher of CIPHERS)
        sites.push(await suite.site("srd", { ciphers: [cipher], keyBits: [bits] }));
      const [site, ...moreSites] = sites.map(({ origin }) => origin);
      await saveAccount(popup, { site, moreSites, ...NADIA, options: { "SRD key size": `${bits}` } });
      const page = await suite.tab();
      for (const { origin, requests, logons } of sites) {
        expect(await visit(page, origin)).toContain(`as ${NADIA.username}`);
        expect([requests.length, logons]).toEqual([4, [{ username: NADIA.username, outcome: "success" }]]);
      }
    });

    test.each(APACHE)(
      "logs in to Apache over %s at /%s/: page, subresources and form",
      async (scheme, path) => {
        const { apache } = servers;
        const origin = renamed(apache[scheme]);
        const { alice } = apache.accounts;
        await saveAccount(popup, { site: origin, ...alice });
        const page = await suite.tab();
        expect(await visit(page, `${origin}/${path}/`)).toContain("Intranet");
        await waitForText(page, alice.username);
        await isWhole(page);
        expect(await page.evaluate(() => performance.getEntriesByType("navigation")[0].type)).toBe(
          "navigate",
        );
        await click(page, "Send");
        await waitForText(page, /"method": ?"POST"/);
        expect([apache.users(), apache.failures()]).toEqual([[alice.username], 0]);
      },
    );

    test("twelve tabs log in to Apache over https, more than it gets connections for", async () => {
      const { apache } = servers;
      const origin = renamed(apache.https);
      await suite.save(origin, apache.accounts.bob);
      await suite.openTabs(Array.from({ length: 12 }, (_, n) => `${origin}/ntlm/logo.svg?${n}`));
      const served = () =>
        apache.requests().filter(({ status, target }) => status === 200 && target.includes("logo"));
      await expect.poll(() => [served().length, apache.failures()]).toEqual([12, 0]);
    });

    test("logs in to Squid and Samba, with the page's subresources", async () => {
      const { samba } = servers;
      const url = renamed(samba.url);
      await saveAccount(popup, { site: new URL(url).origin, ...samba.account });
      const page = await suite.tab();
      expect(await visit(page, url)).toContain("Intranet");
      await isWhole(page);
      await expect
        .poll(() => samba.requests().some(({ target, user }) => target.endsWith("whoami") && user))
        .toBe(true);
      expect([samba.users(), samba.failures()]).toEqual([[samba.account.username], 0]);
    });

    test.each(["carol", "dave", "li"])("logs %s in to Apache under the name as it was typed", async (who) => {
      const origin = renamed(servers.apache.http);
      await suite.save(origin, servers.apache.accounts[who]);
      await visit(await suite.tab(), `${origin}/ntlm/whoami`);
      await expect.poll(() => servers.apache.logons().map((user) => user.includes(who))).toEqual([true]);
    });

    test("logs in by NTLMv1 only for an account that asks for it", async () => {
      const { samba } = servers;
      for (const allowNtlmV1 of [true, false]) {
        const url = `${renamed(samba.url)}logo.svg`;
        await suite.save(new URL(url).origin, { ...samba.account, allowNtlmV1 });
        await visit(await suite.tab(), url);
        const { legs } = await suite.recorded(new URL(url).origin, "logged-in");
        expect(JSON.stringify(legs).includes("NTLMv1")).toBe(allowNtlmV1);
      }
      expect(samba.failures()).toBe(0);
    });

    test.each([
      [
        "Apache",
        () => [servers.apache, `${renamed(servers.apache.https)}/both/`, servers.apache.accounts.bob],
      ],
      ["Samba", () => [servers.samba, renamed(servers.samba.url), servers.samba.account]],
    ])(
      "six tabs cost %s no failed logon with the right password, and one with a wrong one",
      async (_, target) => {
        for (const wrong of [false, true]) {
          const [server, url, account] = target();
          server.clear();
          const id = await suite.save(new URL(url).origin, {
            ...account,
            ...(wrong && { password: "Wrong" }),
          });
          const urls = [1, 2, 3, 4, 5, 6].map((n) => `${url}logo.svg?${n}`);
          await suite.settled(await suite.openTabs(urls));
          const served = () =>
            server.requests().filter(({ status, target }) => status === 200 && target.includes("logo"));
          await expect.poll(() => [served().length, server.failures()]).toEqual(wrong ? [0, 1] : [6, 0]);
          expect(await suite.isPaused(id)).toBe(wrong);
        }
      },
    );
  });
});
