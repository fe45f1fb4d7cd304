import { afterEach, expect, test, vi } from "vitest";
import { AuthAttempt } from "../../lib/auth/attempt/attempt.ts";
import { bounceRules, MAX_BOUNCE_RULES } from "../../lib/intercept/chromium/bounce-rules.ts";
import { MAX_SCRIPT_SITES, planScripts } from "../../lib/intercept/chromium/content-scripts.ts";
import { MAX_STARTS, NtlmExchanges } from "../../lib/intercept/chromium/ntlm-exchange.ts";
import { MAX_ORIGINS, Origins } from "../../lib/intercept/chromium/origins.ts";
import { askFromPage } from "../../lib/intercept/chromium/page/ask.ts";
import { wrapFetch } from "../../lib/intercept/chromium/page/fetch.ts";
import { ARMED_FOR, Replayer } from "../../lib/intercept/chromium/replay.ts";
import { MAX_RETRIES } from "../../lib/intercept/chromium/retry-message.ts";
import { Traffic } from "../../lib/intercept/chromium/traffic.ts";
import { MAX_REQUEUES, Waits } from "../../lib/intercept/firefox/waits.ts";
import { parseSite } from "../../lib/sites/site.ts";
import { sleep } from "../../lib/waiting.ts";
import { account, FREE_PERMIT, oneTooMany, request } from "../support/login-fixtures.ts";

vi.mock("wxt/browser", () => ({
  browser: { runtime: { id: "id", getURL: () => "chrome-extension://id/" } },
}));
vi.mock("../../lib/intercept/chromium/page/ask.ts");
afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllGlobals();
});

const URL = "https://wiki.example/";

/** Stands in for the session rules. */
function memoryRules() {
  const byOwner = new Map();
  return {
    async set(...changes) {
      for (const [owner, rules] of changes) byOwner.set(owner, rules);
    },
    drop: async (owner) => void byOwner.delete(owner),
    text: () => JSON.stringify([...byOwner.values()].flat()),
  };
}

test("Chromium gets no more rules or script sites than it can take", () => {
  const entriesPast = (limit) =>
    oneTooMany(limit).map((site) => ({ owner: account("nadia", [site]), site: parseSite(site) }));
  expect(bounceRules(entriesPast(MAX_BOUNCE_RULES), [], "prefix", [])).toHaveLength(MAX_BOUNCE_RULES);
  expect(planScripts(entriesPast(MAX_SCRIPT_SITES), []).map(({ matches }) => matches.length)).toEqual([
    MAX_SCRIPT_SITES,
    MAX_SCRIPT_SITES,
  ]);
});

test("what is known about the oldest origin is forgotten", async () => {
  const origins = new Origins(
    { readLocal: async () => undefined, writeLocal: async () => {} },
    async () => {},
  );
  await origins.follow(true);
  const all = oneTooMany(MAX_ORIGINS);
  for (const origin of all) await origins.learn(origin, { scripts: true });
  expect(origins.all().map(([origin]) => origin)).toEqual(all.slice(1));
});

test("a token that no request takes is removed", async () => {
  vi.useFakeTimers();
  const rules = memoryRules();
  const strategy = { ready: async () => ({ match: { url: URL, tabIds: [1] }, go() {} }) };
  const resend = new Replayer(rules, new Traffic())
    .replay(strategy)
    .send({ leg: { authorization: "token" } });
  await vi.advanceTimersByTimeAsync(ARMED_FOR - 1);
  expect(rules.text()).toContain("token");
  await vi.advanceTimersByTimeAsync(1);
  expect([await resend, rules.text()]).toEqual(["unsent", "[]"]);
});

test("an NTLM login that other requests keep disturbing is given up, and its password stays in", async () => {
  const [rules, traffic, sent] = [memoryRules(), new Traffic(), []];
  const attempt = new AuthAttempt({
    request: request(URL),
    account: account("nadia", [URL]),
    scheme: "ntlm",
    permit: FREE_PERMIT,
  });
  const send = async ({ leg }) => {
    sent.push(leg?.message);
    traffic.countActivity("https://wiki.example");
    return { status: 401, headers: [] };
  };
  await new NtlmExchanges(rules, traffic, () => "").run({
    attempt,
    challenge: { url: URL },
    replay: { send },
  });
  expect(sent).toEqual(Array(MAX_STARTS).fill(undefined));
  expect([(await attempt.ended).outcome, rules.text()]).toEqual(["connection-lost", "[]"]);
});

test("a page stops retrying a request, and gets its 401", async () => {
  const native = vi.fn(async () => new Response(null, { status: 401 }));
  vi.stubGlobal("window", { fetch: native });
  askFromPage.mockResolvedValue({ url: URL, method: "GET" });
  wrapFetch();
  expect((await window.fetch(URL)).status).toBe(401);
  expect(native).toHaveBeenCalledTimes(1 + MAX_RETRIES);
});

test.each([
  [MAX_REQUEUES - 1, undefined],
  [MAX_REQUEUES, "its turn"],
])("a request in the way of others in Firefox, after %i requeues, gets %s", async (requeues, expected) => {
  vi.useFakeTimers();
  const wait = { realm: URL, next: sleep(60_000).then(() => "its turn"), requeues };
  const held = new Waits().hold(wait, async () => {}, false);
  await vi.runAllTimersAsync();
  expect(await held).toBe(expected);
});
