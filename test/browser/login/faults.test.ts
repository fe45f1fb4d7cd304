import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, expect, test } from "vitest";
import { visit, waitFor, waitForText } from "../../support/browser.ts";
import { describeBrowsers } from "../../support/browser-suite.ts";
import { createCertificates } from "../../support/certificates.ts";
import { useLogins } from "../../support/login-suite.ts";
import { MASTER_PASSWORD } from "../../support/master-password.ts";
import { NADIA } from "../../support/test-site.ts";

const AS_NADIA = `as ${NADIA.username}`;
const tls = createCertificates(["*.corp.test"]);
afterAll(tls.remove);

/** Under NTLM, Chromium's own implementation runs the legs. */
const LEGS = [
  ...[1, 2, 3, 4].map((leg) => ["srd", "http", leg, {}]),
  ...[1, 2, 3].map((leg) => ["negotiate", "http", leg, {}]),
  ...[1, 2, 3].map((leg) => ["ntlm", "https", leg, { tls }]),
];

describeBrowsers("faults", (name) => {
  const suite = useLogins(name, { trust: [tls.caFile] });
  const { postern } = suite;

  /** Opens a page, and stops the background while the server holds its answer to request number `leg`. */
  async function openAndStopAt(site, leg) {
    let stopped = false;
    site.intercept = async () => {
      if (site.requests.length !== leg) return;
      await postern.background.stop();
      stopped = true;
    };
    const tabs = await suite.openTabs([`${site.origin}/first`]);
    await waitFor("the stop", () => stopped);
    await suite.settled(tabs);
  }

  test.each(["srd", "ntlm"])(
    "%s: a stopped background wakes and logs the page and its image in",
    async (scheme) => {
      const site = await suite.savedSite(scheme);
      site.routes["/"] = '<img src="/logo.svg">';
      const page = await suite.tab();
      await postern.background.stop();
      expect(await visit(page, site.origin)).toContain(AS_NADIA);
      await waitFor("the image", () => page.evaluate(() => document.images[0].naturalWidth));
      expect(await postern.api("questions")).toEqual([]);
    },
  );

  test("the elements of an unrelated page do not wake the background, and those of a saved site do", async () => {
    const [saved, unrelated] = [
      await suite.savedSite("srd"),
      await suite.site("srd", { domain: "other.test" }),
    ];
    const page = await suite.tab();
    const loadImage = (src) =>
      page.evaluate(
        (url) =>
          new Promise((loaded) =>
            document.body.append(Object.assign(new Image(), { src: url, onload: () => loaded() })),
          ),
        src,
      );
    await visit(page, `${unrelated.origin}/open/`);
    await waitFor("an image that leaves the background stopped", async () => {
      await postern.api("vaultState");
      await postern.background.stop();
      await loadImage(`/open/${Math.random()}.svg`);
      await sleep(300);
      return !(await postern.background.isRunning());
    });
    await visit(page, saved.origin);
    // Firefox stays awake for a saved site's subresources, since they cannot wake it.
    if (name === "chromium") await postern.background.stop();
    await loadImage("/logo.svg");
    expect(saved.servedAt("/logo.svg")).toMatchObject([{ user: NADIA.username }]);
  });

  test.each(LEGS)(
    "%s over %s: a stop at request %i hangs no tab, leaves nothing armed and costs no logon",
    async (scheme, _, leg, options) => {
      const site = await suite.savedSite(scheme, options);
      await openAndStopAt(site, leg);
      await suite.disarmed();
      expect(site.servedAt("/first").length).toBeLessThanOrEqual(1);
      expect(await postern.api("pauses")).toEqual({});
      expect(await visit(await suite.tab(), `${site.origin}/second`)).toContain(AS_NADIA);
      expect(site.logons.filter(({ outcome }) => outcome !== "success")).toEqual([]);
    },
  );

  test.each(LEGS)(
    "%s over %s: a stop at request %i keeps a wrong password within the budget",
    async (scheme, _, leg, options) => {
      const site = await suite.savedSite(scheme, options, { password: "Wrong" });
      await openAndStopAt(site, leg);
      const page = await suite.tab();
      for (const path of ["/second", "/third"]) await visit(page, site.origin + path);
      // A refusal that no background saw is silence, after which a right password must get its second try.
      const mayBeMissed = leg === (scheme === "srd" ? 4 : 3) || (options.tls && leg === 2);
      const budget = mayBeMissed ? [1, 2] : [1];
      expect([site.failures(), await suite.isPaused(site.accountId)]).toEqual([
        expect.toBeOneOf(budget),
        true,
      ]);
    },
  );

  test.each(["SRD", "NTLM"])(
    "%s: a server that challenges for ever gets a few requests, and the browser then gets its challenge",
    async (scheme) => {
      await suite.cancelDialogs();
      const site = await suite.savedSite(scheme.toLowerCase());
      site.intercept = (_, response) =>
        response.writeHead(401, { "WWW-Authenticate": scheme, "Content-Length": 5 }).end("Again");
      await suite.openTabs([site.origin]);
      await suite.recorded(site.origin, "protocol-error");
      await suite.disarmed();
      // In Chromium the browser's own NTLM tries first, and four requests then ask why it failed.
      expect(site.requests.length).toBeLessThanOrEqual(name === "chromium" && scheme === "NTLM" ? 10 : 3);
      expect(await suite.isPaused(site.accountId)).toBe(false);
    },
  );

  test.each(["srd", "ntlm"])(
    "%s: a server that resets every leg ends in a message, and the next try works",
    async (scheme) => {
      const site = await suite.savedSite(scheme);
      site.intercept = (request) => request.headers.authorization && request.socket.resetAndDestroy();
      const page = await suite.tab();
      await visit(page, site.origin);
      await suite.recorded(site.origin, "network-error");
      await suite.disarmed();
      site.intercept = undefined;
      expect(await visit(page, `${site.origin}/again`)).toContain(AS_NADIA);
    },
  );

  test.each(["srd", "ntlm"])(
    "%s: closing a tab whose login has stalled frees the account",
    async (scheme) => {
      const site = await suite.savedSite(scheme);
      site.intercept = (request) => request.url === "/stall" && request.headers.authorization;
      const [tab] = await suite.openTabs([`${site.origin}/stall`]);
      await waitFor("the leg", () => site.answers().length);
      await postern.evaluate((tabId) => chrome.tabs.remove(tabId), tab);
      expect(await visit(await suite.tab(), site.origin, 20_000)).toContain(AS_NADIA);
      await suite.disarmed();
    },
  );

  test.each(["ntlm", "negotiate"])(
    "%s: a server that closes the connection after its challenge gets no password from our engine, and the popup says why",
    async (scheme) => {
      await suite.cancelDialogs();
      const site = await suite.savedSite(scheme);
      site.intercept = (request, response) =>
        void (request.headers.authorization && response.setHeader("Connection", "close"));
      await suite.openTabs([site.origin]);
      await suite.recorded(site.origin, "connection-lost");
      // Chromium's own NTLM answers on a new connection once, before Postern knows the server.
      const byBrowser = name === "chromium" && scheme === "ntlm" ? 1 : 0;
      expect([site.logons.length, await suite.isPaused(site.accountId)]).toEqual([byBrowser, false]);
    },
  );

  test.each(["srd", "ntlm", "negotiate"])(
    "%s: a first request that is a 1 MB POST arrives once, whole",
    async (scheme) => {
      const site = await suite.savedSite(scheme);
      site.routes["/open/"] =
        `<form method="post" action="/save"><input type="hidden" name="a" value="${"x".repeat(1 << 20)}"><button>Go</button></form>`;
      const page = await suite.tab();
      await visit(page, `${site.origin}/open/`);
      await page.click("button");
      await waitForText(page, `POST /save ${AS_NADIA}`);
      expect(site.servedAt("/save").map(({ body }) => body.length)).toEqual([2 + (1 << 20)]);
      expect(site.failures()).toBe(0);
    },
  );

  test("a page whose 401 has no body logs in after an unlock", async () => {
    const site = await suite.savedSite("srd");
    site.intercept = (request, response) =>
      !request.headers.authorization &&
      response.writeHead(401, { "WWW-Authenticate": "SRD", "Content-Length": 0 }).end();
    await postern.api("lock");
    await suite.openTabs([`${site.origin}/`]);
    await suite.question();
    await postern.api("unlock", MASTER_PASSWORD);
    await waitFor("the page", () => site.served[0]?.user === NADIA.username);
    // Firefox cannot open the next test's tab while this window is closing.
    await waitFor("the prompt to close", () =>
      postern.evaluate(async () => (await chrome.windows.getAll()).every(({ type }) => type !== "popup")),
    );
  });

  test("a connection that takes no more NTLM logins is given up for another", async () => {
    const site = await suite.savedSite("negotiate");
    const page = await suite.tab();
    await visit(page, site.origin);
    await suite.recorded(site.origin, "logged-in");
    let broken = null;
    site.intercept = ({ headers, socket }, response) => {
      if (headers.authorization) broken ??= socket;
      const refusal = { "WWW-Authenticate": "Negotiate", "Content-Length": 2 };
      return socket === broken && response.writeHead(401, refusal).end("No");
    };
    expect(await page.evaluate(async () => (await fetch("/api.json")).status)).toBe(200);
    expect([broken === null, site.failures()]).toEqual([false, 0]);
  });

  test("a server that answers Chromium's short NEGOTIATE with an error logs in all the same", async () => {
    const site = await suite.savedSite("ntlm", { tls });
    site.intercept = ({ headers }, response) =>
      Buffer.from(headers.authorization?.slice(5) ?? "", "base64").length === 32 &&
      response.writeHead(500).end("Too short");
    const page = await suite.tab();
    await visit(page, site.origin);
    await waitForText(page, AS_NADIA);
    expect([site.failures(), await suite.isPaused(site.accountId)]).toEqual([0, false]);
  });

  test("NTLM behind a 100 kB error page logs in", async () => {
    const site = await suite.savedSite("ntlm");
    site.intercept = (_, response) => {
      const { writeHead, end } = response;
      response.writeHead = (status, headers) =>
        writeHead.call(
          response,
          status,
          status === 401 ? { ...headers, "Content-Length": 100_000 } : headers,
        );
      response.end = (body) => end.call(response, response.statusCode === 401 ? "x".repeat(100_000) : body);
    };
    expect(await visit(await suite.tab(), site.origin)).toContain(AS_NADIA);
    expect(site.failures()).toBe(0);
  });
});
