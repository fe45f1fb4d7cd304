import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, expect, test } from "vitest";
import { visit, waitFor } from "../support/browser.ts";
import { backgroundMemory } from "../support/browser-memory.ts";
import { describeBrowsers } from "../support/browser-suite.ts";
import { createCertificates } from "../support/certificates.ts";
import { useLogins } from "../support/login-suite.ts";
import { NADIA } from "../support/test-site.ts";

const LOGINS = Number(process.env.POSTERN_SOAK_LOGINS ?? 2_000);
const FETCHES = 3;
/** What the background may hold at the end beyond what it held halfway. */
const SLACK = 1.05;
/** What is known about a request is kept for five seconds after its end. */
const SETTLE_MS = 6_000;

const tls = createCertificates(["*.corp.test"]);
afterAll(tls.remove);

const KINDS = [
  ["srd", {}],
  ["ntlm", {}],
  ["negotiate", {}],
  ["srd", { tls }],
  ["ntlm", { tls }],
  ["digest", {}],
];

describeBrowsers("a soak", (name) => {
  const suite = useLogins(name, { trust: [tls.caFile] });
  const { postern } = suite;

  async function holdings() {
    await suite.disarmed();
    await sleep(SETTLE_MS);
    const rules = await postern.evaluate(
      async () => (await chrome.declarativeNetRequest?.getSessionRules())?.length ?? 0,
    );
    return { rules, bytes: await backgroundMemory(postern) };
  }

  test(`${LOGINS} mixed logins end with no failure and no growth`, async () => {
    const sites = [];
    for (const [scheme, options] of KINDS) sites.push(await suite.savedSite(scheme, options));
    const count = () => sites.reduce((sum, { logons }) => sum + logons.length, 0);
    const page = await suite.tab();
    const marks = [];

    for (let round = 0; marks.length < 4; round++) {
      const site = sites[round % sites.length];
      site.routes["/"] = `<img src="/${round}.svg">`;
      expect(await visit(page, `${site.origin}/?${round}`)).toContain(`as ${NADIA.username}`);
      await waitFor("the image", () => page.evaluate(() => document.images[0].naturalWidth));
      const statuses = await page.evaluate(
        (length) =>
          Promise.all(
            Array.from(
              { length },
              async (_, n) => (await fetch(`/${n}.json`, { method: "POST", body: "x" })).status,
            ),
          ),
        FETCHES,
      );
      expect(statuses).toEqual(Array(FETCHES).fill(200));
      if (count() >= (LOGINS * (marks.length + 1)) / 4)
        marks.push({ logins: count(), ...(await holdings()) });
    }

    console.log(name, JSON.stringify(marks));
    const [, halfway, , end] = marks;
    expect(sites.flatMap(({ logons }) => logons.filter(({ outcome }) => outcome !== "success"))).toEqual([]);
    expect(await postern.api("pauses")).toEqual({});
    expect(end.rules).toBe(halfway.rules);
    expect(end.bytes).toBeLessThanOrEqual(halfway.bytes * SLACK);
  });
});
