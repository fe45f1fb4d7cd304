import { expect, test } from "vitest";
import { click, fill, visit, waitFor, waitForText } from "../../support/browser.ts";
import { describeBrowsers } from "../../support/browser-suite.ts";
import { findPage } from "../../support/find-page.ts";
import { useLogins } from "../../support/login-suite.ts";
import { MASTER_PASSWORD } from "../../support/master-password.ts";
import { NADIA } from "../../support/test-site.ts";

const OMAR = { username: "CORP\\omar", password: "Omar-Pass-2" };

describeBrowsers("waiting for the user", (name) => {
  const suite = useLogins(name);
  const { postern } = suite;
  const promptWindows = () =>
    postern.evaluate(async () =>
      (await chrome.windows.getAll()).filter(({ type }) => type === "popup").map(({ id }) => id),
    );
  const waiting = (count) =>
    waitFor(`${count} waiting`, async () => (await suite.question()).waiting >= count);
  const onePrompt = async () => {
    await waitFor("the window", async () => (await promptWindows()).length);
    expect([await promptWindows(), await postern.api("questions")].map(({ length }) => length)).toEqual([
      1, 1,
    ]);
  };
  const noPrompt = () => waitFor("the window to close", async () => (await promptWindows()).length === 0);

  async function threeLockedTabs() {
    const sites = [
      await suite.savedSite("srd"),
      await suite.savedSite("ntlm"),
      await suite.savedSite("negotiate"),
    ];
    await postern.api("lock");
    await waitFor(
      "the badge",
      async () => (await postern.evaluate(() => chrome.action.getBadgeText({}))) === "🔒",
    );
    const tabs = await suite.openTabs(sites.map(({ origin }) => `${origin}/`));
    await waiting(3);
    await onePrompt();
    return { sites, tabs };
  }

  test("locked: three tabs share one prompt, and load after the unlock", async () => {
    const { sites } = await threeLockedTabs();
    expect(sites.flatMap((site) => site.answers())).toEqual([]);
    const prompt = await findPage(postern, "prompt.html");
    await fill(prompt, "Master password", MASTER_PASSWORD);
    await click(prompt, "Unlock");
    await waitFor("three pages", () => sites.every((site) => site.served.length === 1));
    await noPrompt();
  });

  test("locked: closing the prompt releases the tabs, and a site that is not saved asks nothing", async () => {
    await suite.cancelDialogs();
    const stranger = await suite.site("srd");
    const { sites, tabs } = await threeLockedTabs();
    await postern.evaluate((id) => chrome.windows.remove(id), (await promptWindows())[0]);
    for (const id of tabs) {
      // Firefox shows a tab's dialog only once the tab is in front.
      await postern.evaluate((id) => chrome.tabs.update(id, { active: true }), id);
      await suite.settled([id]);
    }
    await waitFor("no question", async () => (await postern.api("questions")).length === 0);
    const [tab] = await suite.openTabs([stranger.origin]);
    await waitFor("the status", async () => (await postern.api("tabStatus", tab))?.outcome === "no-account");
    expect([sites.flatMap((site) => site.answers()), await postern.api("questions")]).toEqual([[], []]);
  });

  test.each(["srd", "ntlm"])(
    "%s: one picker settles 50 challenges, and nothing is sent before it",
    async (scheme) => {
      const site = await suite.savedSite(scheme);
      site.passwords.set(OMAR.username, OMAR.password);
      const omar = await suite.save(site.origin, OMAR);
      site.routes["/open/"] = "<script>for (let n = 0; n < 50; n++) fetch('/' + n + '.json')</script>";
      await visit(await suite.tab(), `${site.origin}/open/`);
      await waiting(3);
      await onePrompt();
      const question = await suite.question();
      expect(question).toMatchObject({ kind: "choose", site: site.origin });
      expect(site.answers()).toEqual([]);
      await postern.api("answer", question.id, { kind: "choose", accountId: omar, remember: true });
      await waitFor(
        "50 requests",
        () => site.served.filter(({ user }) => user === OMAR.username).length === 50,
      );
      await noPrompt();

      await postern.background.stop();
      expect(await visit(await suite.tab(), `${site.origin}/later`)).toContain(`as ${OMAR.username}`);
    },
  );

  test.each(["srd", "ntlm"])(
    "%s: a neighbour's frame logs in once allowed; a stranger's gets no login and no prompt",
    async (scheme) => {
      await suite.cancelDialogs();
      const wiki = await suite.savedSite(scheme);
      const [neighbour, stranger] = [
        await suite.site("srd"),
        await suite.site("srd", { domain: "other.test" }),
      ];
      for (const site of [neighbour, stranger])
        site.routes["/open/"] = `<iframe src="${wiki.origin}/frame"></iframe>`;
      await visit(await suite.tab(), `${stranger.origin}/open/`);
      expect(await suite.recorded(wiki.origin, "initiator-not-allowed")).toMatchObject({
        initiator: stranger.origin,
      });
      expect([wiki.answers(), await postern.api("questions")]).toEqual([[], []]);

      await suite.openTabs([`${neighbour.origin}/open/`]);
      const question = await suite.question();
      expect(question).toMatchObject({ kind: "allow", site: wiki.origin, initiator: neighbour.origin });
      expect(wiki.answers()).toEqual([]);
      await postern.api("answer", question.id, { kind: "allow" });
      await waitFor("the frame", () => wiki.servedAt("/frame")[0]?.user === NADIA.username);
      await noPrompt();
    },
  );

  // Under NTLM, Chromium keeps the password through a lock and asks for nothing.
  test.each(["srd", "negotiate", ...(name === "firefox" ? ["ntlm"] : [])])(
    "%s: an open page's request waits for an unlock, and then goes through",
    async (scheme) => {
      const site = await suite.savedSite(scheme, {}, {});
      const page = await suite.tab();
      await visit(page, site.origin);
      await postern.api("lock");
      await page.evaluate(() => {
        fetch("/api.json").then(async (response) =>
          document.body.append(`got ${(await response.json()).user}`),
        );
      });
      expect(await suite.question()).toMatchObject({ kind: "unlock", host: site.host });
      await postern.api("unlock", MASTER_PASSWORD);
      await waitForText(page, `got ${NADIA.username}`);
      await noPrompt();
    },
  );
});
