import { expect, test } from "vitest";
import { expectAccessible } from "../../support/axe.ts";
import { visit, waitFor, waitForText } from "../../support/browser.ts";
import { describeBrowsers } from "../../support/browser-suite.ts";
import { useLogins } from "../../support/login-suite.ts";
import { openPopup, tabIdOf } from "../../support/popup.ts";
import { NADIA } from "../../support/test-site.ts";

const AS_NADIA = `as ${NADIA.username}`;
const ORDERED =
  '<script src="/1.js"></script><script src="/2.js"></script><script>(globalThis.ran ??= []).push("inline")</script>';

describeBrowsers("whole pages", (name) => {
  const suite = useLogins(name);
  const { postern } = suite;

  test.each([
    ["srd", "logged-in"],
    ["negotiate", name === "chromium" ? "page-incomplete" : "logged-in"],
  ])("%s: scripts run in order, or the tab says that they did not: %s", async (scheme, outcome) => {
    const site = await suite.savedSite(scheme);
    site.routes["/"] = ORDERED;
    const page = await suite.tab();
    await visit(page, site.origin);
    await suite.recorded(`${site.origin}/2.js`, "logged-in");
    const ran = await waitFor("the scripts", () =>
      page.evaluate(() => globalThis.ran.length === 3 && globalThis.ran),
    );
    expect(ran.at(-1) === "inline").toBe(outcome === "logged-in");
    expect(await postern.api("tabStatus", await tabIdOf(postern, page))).toMatchObject({ outcome });
    if (outcome === "logged-in") return;
    const popup = await openPopup(postern, page);
    await waitForText(popup, "Use Firefox, or ask the site’s owner to set a session cookie.");
    await expectAccessible(postern, popup, "page-incomplete");
    await popup.close();
  });

  test("two calls of one URL at once, and a call that follows no redirect, each log in", async () => {
    const site = await suite.savedSite("srd");
    const page = await suite.tab();
    await visit(page, site.origin);
    const call = () =>
      Promise.all(
        ["follow", "follow", "error", "manual"].map(
          async (redirect) => (await fetch("/a.json", { redirect })).status,
        ),
      );
    expect([await page.evaluate(call), site.servedAt("/a.json").length, site.failures()]).toEqual([
      [200, 200, 200, 200],
      4,
      0,
    ]);
  });

  test("a form that is sent while 16 images still load does not wait for them", async () => {
    const site = await suite.savedSite("negotiate");
    const images = Array.from({ length: 16 }, (_, n) => `<img src="/${n}.svg">`).join("");
    site.routes["/"] = `${images}<form method="post" action="/save"></form>`;
    const page = await suite.tab();
    await visit(page, site.origin);
    await page.evaluate(() => void setTimeout(() => document.forms[0].submit()));
    await waitForText(page, `POST /save ${AS_NADIA}`, 20_000);
    expect([site.servedAt("/save").length, site.failures()]).toEqual([1, 0]);
  });

  test("a long poll that is being logged in keeps no other login waiting", async () => {
    const site = await suite.savedSite("negotiate");
    site.routes["/poll"] = () => {};
    const page = await suite.tab();
    await visit(page, site.origin);
    await page.evaluate(() => void fetch("/poll").catch(() => {}));
    await waitFor("the poll", () => site.servedAt("/poll").length);
    expect(await page.evaluate(async () => (await fetch("/api.json")).status)).toBe(200);
  });

  test("an XHR that times out gets all its events", async () => {
    const site = await suite.savedSite("srd");
    site.routes["/open/slow"] = () => {};
    const page = await suite.tab();
    await visit(page, site.origin);
    const timeOut = () =>
      new Promise((resolve) => {
        const [xhr, seen] = [new XMLHttpRequest(), []];
        for (const type of ["readystatechange", "timeout"])
          xhr.addEventListener(type, () => seen.push(`${type} ${xhr.readyState}`));
        xhr.onloadend = () => resolve(seen);
        xhr.open("GET", "/open/slow");
        xhr.timeout = 100;
        xhr.send();
      });
    expect(await page.evaluate(timeOut)).toEqual(["readystatechange 1", "readystatechange 4", "timeout 4"]);
  });

  test("an allowed page with no login of its own posts to an SRD API with CORS", async () => {
    const [api, app] = [await suite.savedSite("srd"), await suite.site("srd", { domain: "other.test" })];
    await postern.api("allowInitiator", api.accountId, app.origin);
    api.routes["/save"] = (_, response) =>
      response
        .writeHead(200, {
          "Access-Control-Allow-Origin": app.origin,
          "Access-Control-Allow-Credentials": "true",
        })
        .end("Saved");
    const page = await suite.tab();
    await visit(page, `${app.origin}/open/`);
    const post = async (url) =>
      (await fetch(url, { method: "POST", body: "x", credentials: "include" })).text();
    expect([await page.evaluate(post, `${api.origin}/save`), api.servedAt("/save").length]).toEqual([
      "Saved",
      1,
    ]);
  });

  test("a manifest and a prefetch that are challenged are no failures of the page, and a host of 15 labels costs no rule", async () => {
    await suite.save(`${"a.".repeat(13)}corp.test`, { username: "other" });
    const site = await suite.savedSite("srd");
    const head =
      '<link rel="manifest" href="/app.json" crossorigin="use-credentials"><link rel="prefetch" href="/next">';
    site.routes["/"] = (_, response) => response.end(`<!doctype html><head>${head}</head><p>Home`);
    const page = await suite.tab();
    await visit(page, site.origin);
    expect(await page.evaluate(() => performance.getEntriesByType("navigation")[0].type)).toBe("navigate");
    if (name === "chromium") await (await page.createCDPSession()).send("Page.getAppManifest");
    // Firefox logs a prefetch in, and would cancel it for the next page.
    else await suite.recorded(`${site.origin}/next`, "logged-in");
    await suite.disarmed();
    expect(await suite.browse(site.origin, "/later")).toContain(AS_NADIA);
    expect(new Set((await postern.api("activity")).map(({ outcome }) => outcome))).toEqual(
      new Set(["logged-in"]),
    );
  });
});
