import { afterEach, expect, test, vi } from "vitest";
import { AuthAttempt } from "../../../lib/auth/attempt/attempt.ts";
import { MAX_SCRIPT_SITES, planScripts } from "../../../lib/intercept/chromium/content-scripts.ts";
import { exchangeNtlm, MAX_STARTS } from "../../../lib/intercept/chromium/ntlm-exchange.ts";
import { MAX_ORIGINS, Origins } from "../../../lib/intercept/chromium/origins.ts";
import { askFromPage } from "../../../lib/intercept/chromium/page/ask.ts";
import { wrapFetch } from "../../../lib/intercept/chromium/page/fetch.ts";
import { MAX_RETRIES } from "../../../lib/intercept/chromium/retry-message.ts";
import { MAX_BOUNCE_RULES, standingRules } from "../../../lib/intercept/chromium/standing-rules.ts";
import { parseSite } from "../../../lib/sites/site.ts";
import { account, FREE_PERMIT, oneTooMany, request } from "../../support/login-fixtures.ts";
import { challenge, fakeChromium } from "./fake-browser.ts";

vi.mock("wxt/browser", () => ({
  browser: { runtime: { id: "id", getURL: () => "chrome-extension://id/" } },
}));
vi.mock("../../../lib/intercept/chromium/page/ask.ts");
afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllGlobals();
});

const URL = "https://wiki.example/";

test("Chromium gets no more rules or script sites than it can take", () => {
  const entriesPast = (limit) =>
    oneTooMany(limit).map((site) => ({ owner: account("nadia", [site]), site: parseSite(site) }));
  const rules = standingRules(entriesPast(MAX_BOUNCE_RULES), [], "prefix", []);
  expect(rules.filter(({ condition }) => condition.regexFilter)).toHaveLength(MAX_BOUNCE_RULES);
  expect(planScripts(entriesPast(MAX_SCRIPT_SITES), []).map(({ matches }) => matches.length)).toEqual([
    MAX_SCRIPT_SITES,
    MAX_SCRIPT_SITES,
  ]);
});

test("what is known about the oldest origin is forgotten", async () => {
  const origins = new Origins(
    { readLocal: async () => undefined, writeLocal: async () => {} },
    undefined,
    async () => {},
  );
  await origins.follow(true);
  const all = oneTooMany(MAX_ORIGINS);
  for (const origin of all) await origins.learn(origin, { scripts: true });
  expect(origins.all().map(([origin]) => origin)).toEqual(all.slice(1));
});

test("an NTLM login that other requests keep disturbing is given up, and its password stays in", async () => {
  const [{ table }, sent] = [fakeChromium(), []];
  const attempt = new AuthAttempt({
    request: request(URL),
    account: account("nadia", [URL]),
    scheme: "ntlm",
    permit: FREE_PERMIT,
  });
  const send = async ({ headers }) => {
    sent.push(headers);
    table.dispatch({ type: "connections-closed" });
    return challenge();
  };
  const replay = { send, takeTurn() {}, lock() {} };
  await exchangeNtlm(table, { attempt, request: request(URL), challenge: challenge(), replay });
  expect(sent).toEqual(Array(MAX_STARTS).fill(undefined));
  expect((await attempt.ended).outcome).toBe("connection-lost");
});

test("a page stops retrying a request, and gets its 401", async () => {
  const native = vi.fn(async () => new Response(null, { status: 401 }));
  vi.stubGlobal("window", { fetch: native });
  askFromPage.mockResolvedValue({ url: URL, method: "GET" });
  wrapFetch();
  expect((await window.fetch(URL)).status).toBe(401);
  expect(native).toHaveBeenCalledTimes(1 + MAX_RETRIES);
});
