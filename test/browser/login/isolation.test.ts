import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { visit, waitFor, waitForText } from "../../support/browser.ts";
import { describeBrowsers } from "../../support/browser-suite.ts";
import { createCertificates } from "../../support/certificates.ts";
import { useLogins } from "../../support/login-suite.ts";
import { NADIA } from "../../support/test-site.ts";

const tls = createCertificates(["*.corp.test", "*.other.test"]);
afterAll(tls.remove);

const AS_NADIA = `as ${NADIA.username}`;
const COOKIES =
  '<script>document.cookie = "strict=1; SameSite=Strict; Path=/"; document.cookie = "lax=1; SameSite=Lax; Path=/"</script>';

/** A click may return only once its navigation has ended, and these wait for an answer first. */
const submit = (page) => void page.click("button").catch(() => {});

describeBrowsers("what a web page can get out of Postern", (name) => {
  const suite = useLogins(name, { trust: [tls.caFile], privateWindows: true });
  const { postern } = suite;

  async function strangerShowing(html, options = {}) {
    const stranger = await suite.site("srd", { ...options, domain: "other.test" });
    stranger.routes["/open/"] = html;
    const page = await suite.tab();
    await visit(page, `${stranger.origin}/open/`);
    return { stranger, page };
  }

  test.each(["srd", "ntlm"])(
    "%s: a stranger's image and fetch get no login, nor does its form after a no",
    async (scheme) => {
      await suite.cancelDialogs();
      const site = await suite.savedSite(scheme, { tls });
      const { page, stranger } = await strangerShowing(
        `<img src="${site.origin}/a.svg"><form method="post" action="${site.origin}/transfer"><button>Win</button></form>
      <script>fetch("${site.origin}/b.json", { credentials: "include", mode: "no-cors" }).catch(() => {})</script>`,
        { tls },
      );
      submit(page);
      const question = await suite.question();
      expect(await postern.api("questions")).toMatchObject([
        { initiator: stranger.origin, spans: ["once", "always"], waiting: 1 },
      ]);
      await postern.api("answer", question.id, { kind: "dismiss" });
      await suite.recorded(`${site.origin}/transfer`, "initiator-not-allowed");
      expect([site.answers(), site.served, await postern.api("questions")]).toEqual([[], [], []]);
    },
  );

  test.each([
    ["srd", {}],
    ["ntlm", {}],
    ["ntlm", { tls }],
  ])("%s: a stranger's link logs in, with no Strict cookie (%#)", async (scheme, options) => {
    const site = await suite.savedSite(scheme, options);
    site.routes["/open/"] = COOKIES;
    await visit(await suite.tab(), `${site.origin}/open/`);
    const { page } = await strangerShowing(`<a href="${site.origin}/page">Go</a>`, options);
    await page.click("a");
    await waitForText(page, AS_NADIA);
    expect(site.servedAt("/page")[0].headers.cookie).toBe("lax=1");
    if (options.tls) expect(site.servedAt("/page")[0].headers["sec-fetch-site"]).toBe("cross-site");
  });

  test.each(["srd", "ntlm"])("%s: a stranger's form that is allowed once arrives once", async (scheme) => {
    const site = await suite.savedSite(scheme);
    const { page, stranger } = await strangerShowing(
      `<form method="post" action="${site.origin}/sso"><button name="a">Go</button></form>`,
    );
    submit(page);
    await postern.api("answer", (await suite.question()).id, { kind: "allow", once: true });
    await waitForText(page, `POST /sso ${AS_NADIA}`);
    expect(site.servedAt("/sso").map(({ headers }) => headers.origin)).toEqual([stranger.origin]);
    expect((await postern.api("getAccount", site.accountId)).allowedInitiators).toEqual([]);
  });

  test("an allowed site's form keeps its Origin and gains no cookie", async () => {
    const site = await suite.savedSite("srd");
    site.routes["/open/"] = COOKIES;
    await visit(await suite.tab(), `${site.origin}/open/`);
    const { page, stranger } = await strangerShowing(
      `<form method="post" action="${site.origin}/save"><button name="a">Go</button></form>`,
    );
    await postern.api("allowInitiator", site.accountId, stranger.origin);
    await page.click("button");
    await waitForText(page, `POST /save ${AS_NADIA}`);
    const [{ headers }] = site.servedAt("/save");
    expect([headers.origin, headers.cookie]).toEqual([stranger.origin, undefined]);
  });

  test.each(["srd", "ntlm"])('%s: credentials: "omit" is honoured, even after a login', async (scheme) => {
    const site = await suite.savedSite(scheme);
    const page = await suite.tab();
    await visit(page, site.origin);
    expect(
      await page.evaluate(async () => (await fetch("/anonymous.json", { credentials: "omit" })).status),
    ).toBe(401);
    expect(site.answers().filter(({ path }) => path === "/anonymous.json")).toEqual([]);
    expect(await page.evaluate(async () => (await fetch("/named.json")).status)).toBe(200);
  });

  test("the extension's URLs and events start no login, and tell a saved site from no other", async () => {
    const [saved, unsaved] = [await suite.savedSite("srd"), await suite.site("srd")];
    const own = await suite.savedSite("srd", { domain: "other.test" });
    const page = await suite.tab();
    await visit(page, `${own.origin}/open/`);
    const probe = (origin) =>
      page.evaluate(
        async (extension, url) => {
          const frame = Object.assign(document.createElement("iframe"), {
            src: `${extension}/bounce/guess/any?${url}`,
          });
          document.body.append(frame);
          const fetched = await fetch(frame.src).then(
            ({ status }) => status,
            () => "failed",
          );
          const answers = [];
          addEventListener("postern:answer", ({ detail }) => answers.push(JSON.parse(detail).answer));
          for (const ahead of [false, true]) {
            const detail = JSON.stringify({
              id: 1,
              ask: { retry: url, method: "GET", ahead, api: "listAccounts" },
            });
            dispatchEvent(new CustomEvent("postern:ask", { detail }));
          }
          await new Promise((resolve) => setTimeout(resolve, 1_000));
          return { fetched, answers: answers.filter(Boolean), api: typeof globalThis.chrome?.runtime };
        },
        postern.origin,
        `${origin}/`,
      );
    const nothing = { fetched: "failed", answers: [], api: "undefined" };
    expect([await probe(saved.origin), await probe(unsaved.origin)]).toEqual([nothing, nothing]);
    expect([saved.requests, unsaved.requests]).toEqual([[], []]);
  });

  test("content scripts run only on saved sites that need them", async () => {
    const sites = [await suite.savedSite("srd"), await suite.savedSite("ntlm"), await suite.site("srd")];
    const page = await suite.tab();
    const wrapped = [];
    for (const site of sites) {
      site.routes["/open/"] = site.accountId ? '<img src="/logo.svg">' : "";
      await visit(page, `${site.origin}/open/`);
      if (site.accountId) await suite.recorded(site.origin, "logged-in");
      await visit(page, `${site.origin}/open/again`);
      wrapped.push(await page.evaluate(() => !fetch.toString().includes("[native code]")));
    }
    expect(wrapped).toEqual([name === "chromium", false, false]);
  });

  test.each(["srd", "ntlm"])(
    "%s: a private window follows its setting, leaves no activity and mixes no cookies",
    async (scheme) => {
      const site = await suite.savedSite(scheme);
      site.routes["/open/"] = COOKIES;
      await visit(await suite.tab(), `${site.origin}/open/`);
      await postern.api("clearActivity");
      const openPrivately = async (path) => {
        const { id, tabs } = await postern.evaluate(
          (url) => chrome.windows.create({ incognito: true, url }),
          site.origin + path,
        );
        suite.after(() => postern.evaluate((windowId) => chrome.windows.remove(windowId), id));
        return tabs[0].id;
      };
      const refused = await openPrivately("/first");
      await waitFor(
        "the status",
        async () => (await postern.api("tabStatus", refused))?.outcome === "private-window",
      );
      expect(site.answers()).toEqual([]);

      await postern.api("updateSettings", { privateWindows: true });
      suite.after(() => postern.api("updateSettings", { privateWindows: false }));
      await openPrivately("/second");
      await waitFor("the page", () => site.servedAt("/second")[0]?.user === NADIA.username);
      expect(site.requests.filter(({ headers }) => headers.cookie)).toEqual([]);
      expect(await postern.api("activity")).toEqual([]);
    },
  );

  test.runIf(name === "firefox").each(["srd", "ntlm"])(
    "%s: a container follows its setting and keeps its own cookies",
    async (scheme) => {
      const site = await suite.savedSite(scheme);
      site.routes["/open/"] = COOKIES;
      await visit(await suite.tab(), `${site.origin}/open/`);
      const container = await postern.browser.createBrowserContext();
      suite.after(() => container.close());
      const page = await container.newPage();
      expect(await visit(page, `${site.origin}/inside`)).toContain(AS_NADIA);
      expect(site.requests.filter(({ headers }) => headers.cookie)).toEqual([]);

      await postern.api("updateSettings", { containers: false });
      suite.after(() => postern.api("updateSettings", { containers: true }));
      const before = site.answers().length;
      void page.goto(`${site.origin}/again`).catch(() => {});
      await suite.recorded(site.origin, "container");
      expect(site.answers()).toHaveLength(before);
    },
  );

  test("after a lock, the profile holds no saved host, username or password", async () => {
    const login = { username: "CORP\\unmistakable", password: "Unmistakable-Pass-9" };
    const sites = [await suite.site("srd"), await suite.site("ntlm")];
    await suite.save([...sites.map(({ origin }) => origin), "never-visited.corp.test"], login);
    for (const site of sites) {
      site.passwords.set(login.username, login.password);
      await visit(await suite.tab(), site.origin);
      await suite.recorded(site.origin, "logged-in");
    }
    await postern.api("lock");
    const inMemory = await postern.evaluate(async () =>
      JSON.stringify([
        await chrome.storage.session.get(),
        await chrome.storage.local.get(),
        await chrome.declarativeNetRequest?.getSessionRules(),
        await chrome.scripting?.getRegisteredContentScripts(),
      ]),
    );
    expect(inMemory).not.toMatch(/unmistakable|never-visited/i);

    await postern.restart(() => {
      const files = readdirSync(postern.profile, { recursive: true, withFileTypes: true }).filter((each) =>
        each.isFile(),
      );
      const holding = (pattern, where = /./) =>
        files
          .map((each) => join(each.parentPath, each.name))
          .filter(
            (path) => where.test(path) && pattern.test(readFileSync(path, "latin1").replaceAll("\0", "")),
          );
      expect(files.length).toBeGreaterThan(20);
      expect(holding(/unmistakable|never-visited/i)).toEqual([]);
      // A host that was visited is in the browser's own history, so for those the search is in our files.
      const visited = new RegExp(sites.map(({ host }) => host).join("|"));
      expect(holding(visited, /Extension|DNR|moz-extension|addonStartup|extension-/)).toEqual([]);
    });
  });
});
