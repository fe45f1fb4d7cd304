import { afterAll, beforeAll, expect, test } from "vitest";
import { visit, waitFor } from "../../support/browser.ts";
import { describeBrowsers } from "../../support/browser-suite.ts";
import { createCertificates } from "../../support/certificates.ts";
import { useLogins } from "../../support/login-suite.ts";
import { NTLM_SERVER_NEEDS, type NtlmServers, startNtlmServers } from "../../support/ntlm-servers.ts";
import { NADIA, startSite } from "../../support/test-site.ts";
import { describeWith } from "../../support/tools.ts";

const tls = createCertificates(["*.corp.test"]);
afterAll(tls.remove);

describeWith(NTLM_SERVER_NEEDS, "behind Squid, which asks for NTLM", () => {
  let proxy: NtlmServers["proxy"];
  beforeAll(async () => {
    const servers = await startNtlmServers({ certificates: tls });
    proxy = servers.proxy;
    return servers.stop;
  });

  // A browser keeps its connections to a proxy, so these run in order: first the ones that must not get through.
  describeBrowsers("a proxy", (name) => {
    const suite = useLogins(name, () => ({ trust: [tls.caFile], proxy: `${proxy.host}:${proxy.port}` }));
    const saveProxy = (fields) =>
      suite.save(`${proxy.host}:${proxy.port}`, { kind: "proxy", ...proxy.account, ...fields });

    test("gets no site's account, even one saved for its own address", async () => {
      proxy.clear();
      const site = await suite.savedSite("srd");
      await suite.save(proxy.url, proxy.account);
      await suite.openTabs([site.origin]);
      expect(await suite.recorded(proxy.url, "no-account")).toMatchObject({ proxy: true });
      expect([proxy.logons(), proxy.failures(), site.requests]).toEqual([[], 0, []]);
    });

    test("counts one failed logon for a wrong password, plain and CONNECT, and its account pauses", async () => {
      const id = await saveProxy({ password: "Wrong" });
      const sites = [await suite.site("srd"), await suite.site("srd", { tls })];
      await suite.openTabs([0, 1, 0, 1].map((n) => `${sites[n].origin}/open/`));
      await waitFor("the pause", () => suite.isPaused(id));
      await suite.postern.api("clearActivity");
      await suite.openTabs([`${sites[0].origin}/open/later`]);
      await suite.recorded(proxy.url, "account-paused");
      await expect.poll(proxy.failures).toBe(1);
    });

    test.each([
      ["CONNECT", "ntlm", { tls }],
      ["CONNECT", "srd", { tls, session: {} }],
      ["plain", "srd", { session: {} }],
      ["plain", "digest", {}],
    ])("gets the proxy account by %s, and a %s site behind it only its own", async (way, scheme, options) => {
      proxy.clear();
      await saveProxy();
      const site = await suite.savedSite(scheme, options);
      site.routes["/"] = '<img src="/logo.svg">';
      const page = await suite.tab();
      expect(await visit(page, site.origin)).toContain(`as ${NADIA.username}`);
      await waitFor("the image", () => page.evaluate(() => document.images[0].naturalWidth));
      await page.close();
      site.close();
      const passed = ({ method, status, user }) =>
        status === 200 && user && (method === "CONNECT") === (way === "CONNECT");
      await expect.poll(() => proxy.requests().some(passed)).toBe(true);
      expect(new Set(proxy.requests().flatMap(({ user }) => user ?? []))).toEqual(
        new Set([proxy.account.username]),
      );
      expect(new Set(site.logons.map(({ username }) => username))).toEqual(new Set([NADIA.username]));
      expect(site.requests.filter(({ headers }) => headers["proxy-authorization"])).toEqual([]);
      expect([proxy.failures(), site.failures()]).toEqual([0, 0]);
    });

    test("lets bursts of requests through, on old connections and new ones", async () => {
      proxy.clear();
      await saveProxy();
      const site = await suite.site("srd", { keepAlive: true });
      const page = await suite.tab();
      await visit(page, `${site.origin}/open/`);
      for (const length of [3, 6, 12, 20]) {
        const burst = (count) =>
          Promise.all(
            Array.from({ length: count }, async (_, n) => (await fetch(`${count}-${n}.json`)).status),
          );
        expect(await page.evaluate(burst, length)).toEqual(Array(length).fill(200));
      }
      expect(proxy.failures()).toBe(0);
    });
  });
});

describeBrowsers("a proxy that refuses a password with a 401", (name) => {
  let proxy: Awaited<ReturnType<typeof startSite>>;
  beforeAll(async () => {
    proxy = await startSite("ntlm");
    // It serves every page itself, and differs from a site only in its headers.
    proxy.intercept = (request, response) => {
      request.headers.authorization = request.headers["proxy-authorization"];
      const { writeHead } = response;
      response.writeHead = (status, headers) => {
        if (status !== 401 || request.refused) return writeHead.call(response, status, headers);
        response.setHeader("Proxy-Authenticate", response.getHeader("WWW-Authenticate"));
        response.removeHeader("WWW-Authenticate");
        return writeHead.call(response, 407, headers);
      };
    };
    return proxy.close;
  });
  const suite = useLogins(name, () => ({ proxy: `127.0.0.1:${proxy.port}` }));

  test("gets a typo twice at most, and the corrected password then gets through", async () => {
    const id = await suite.save(`127.0.0.1:${proxy.port}`, { kind: "proxy", password: "Typo" });
    for (let page = 1; page <= 6; page++) {
      await suite.postern.api("clearActivity");
      await suite.openTabs([`http://site${page}.test/`]);
      const isRecorded = async () => (await suite.postern.api("activity")).some((record) => record.proxy);
      await waitFor("the proxy's outcome", isRecorded);
    }
    expect([proxy.failures(), await suite.isPaused(id)]).toEqual([2, true]);
    await suite.postern.api("editAccount", id, { password: NADIA.password });
    expect(await suite.browse("http://last.test", "/")).toContain(`as ${NADIA.username}`);
  });
});
