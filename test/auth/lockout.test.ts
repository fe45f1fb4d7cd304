import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { MAX_CHAIN_LOGINS, REDIRECT_WAIT, Redirects } from "../../lib/auth/attempt/redirects.ts";
import { judge } from "../../lib/auth/attempt/verdict.ts";
import { mayStayInBrowser } from "../../lib/auth/lockout/budget.ts";
import { LockoutGuard } from "../../lib/auth/lockout/guard.ts";
import {
  credentialOf,
  domainsShown,
  identityOf,
  isSameIdentity,
  mayBeSameIdentity,
} from "../../lib/auth/lockout/identity.ts";
import { pausesOf, saveEdit, standingOf } from "../../lib/auth/lockout/standing.ts";
import { COOL_DOWN, MAX_REMEMBERED, PERMIT_WAIT, STALLED } from "../../lib/auth/lockout/state.ts";
import { lockoutTarget } from "../../lib/auth/lockout/target.ts";
import { authResponse } from "../../lib/intercept/headers.ts";
import { addressOf } from "../../lib/sites/site.ts";
import { account, memoryVault, request } from "../support/login-fixtures.ts";
import { finished, SITES, Simulation, wait } from "./simulation.ts";

vi.mock("wxt/browser", () => ({ browser: {} }));
beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

const [A, B] = SITES;
const nadia = account("nadia", [A, B]);

/** A guard whose probes find no login. */
function open(vault = memoryVault([nadia])) {
  const probe = vi.fn(async () => {});
  const guard = new LockoutGuard(vault, { probe, changed() {} });
  const acquire = (url, who = nadia, facts = {}) =>
    guard.acquire(lockoutTarget(request(url, facts), addressOf(url), who, "ntlm"));
  async function attempt(url, verdict, who, facts) {
    const permit = await acquire(url, who, facts);
    if (typeof permit === "string") return permit;
    await permit.send();
    const finding = await permit.end(verdict);
    await wait(0);
    return finding;
  }
  const pauses = async () => pausesOf(await guard.state(), vault.list);
  return { vault, guard, probe, acquire, attempt, pauses };
}

test.each([
  ["srd", 403, {}, "refused"],
  ["srd", 401, { "WWW-Authenticate": "SRD" }, "unclear"],
  ["ntlm", 401, { "WWW-Authenticate": "NTLM" }, "refused"],
  ["ntlm", 401, { "WWW-Authenticate": "Bearer" }, "unclear"],
  ["ntlm", 401, {}, "unclear"],
  ["ntlm", 400, {}, "unclear"],
  ["basic", 404, {}, "answered"],
  ["ntlm", 403, {}, "denied"],
  ["ntlm", 304, {}, "accepted"],
  ["srd", 503, {}, "server-error"],
  ["srd", 429, {}, "server-error"],
  ["proxy", 407, { "Proxy-Authenticate": "NTLM" }, "refused"],
  ["proxy", 401, { "WWW-Authenticate": "NTLM" }, "unclear"],
  ["proxy", 401, { "WWW-Authenticate": "NTLM", Via: "1.1 proxy" }, "accepted"],
  ["proxy", 401, { "WWW-Authenticate": "SRD" }, "accepted"],
  ["proxy", 403, { Via: "1.1 proxy" }, "denied"],
])("%s, status %i with %j is %s", (scheme, status, headers, verdict) => {
  const proxy = scheme === "proxy";
  const challenged = request("http://a.example/", { challenger: { proxy } });
  const list = Object.entries(headers).map(([name, value]) => ({ name, value }));
  expect(judge(proxy ? "ntlm" : scheme, challenged, authResponse(challenged.url, status, list, proxy))).toBe(
    verdict,
  );
});

test.each([
  ["CORP\\nadia", "corp\\NADIA", {}, "one"],
  ["CORP\\nadia", "Nadia@Corp.Example", {}, "one"],
  ["corp.example\\nadia", "nadia@corp.example", {}, "one"],
  ["CORP\\nadia", "nadia@ad.example", {}, "in doubt"],
  ["CORP\\nadia", "nadia@ad.example", { "@ad.example": "corp" }, "one"],
  ["CORP\\nadia", "nadia@corp.example", { "@corp.example": "partner" }, "two"],
  ["nadia@corp.example", "nadia@corp.test", {}, "in doubt"],
  ["CORP\\nadia", "PARTNER\\nadia", {}, "two"],
  ["CORP\\nadia", "CORP\\omar", {}, "two"],
  ["admin", "admin", {}, "two"],
  ["CORP\\nadia", "nadia", {}, "two"],
  ["CORP\\nadia", "nadia", { "#2": "" }, "in doubt"],
  ["CORP\\nadia", "nadia", { "#2": "corp" }, "one"],
  ["CORP\\nadia", "nadia", { "#2": "workstation" }, "in doubt"],
])("%s and %s, with %j known, are %s", (first, second, domains, expected) => {
  const pair = [identityOf({ id: "1", username: first }), identityOf({ id: "2", username: second })];
  const inDoubt = mayBeSameIdentity(domains, ...pair) ? "in doubt" : "two";
  expect(isSameIdentity(domains, ...pair) ? "one" : inDoubt).toBe(expected);
});

test("a challenge places a bare name and its own domain's names, and no others", () => {
  const shown = (username) => domainsShown({}, { id: "1", username }, { netbios: "corp", dns: "ad.example" });
  expect(["nadia", "nadia@ad.example", "nadia@partner.example", "LAB\\nadia"].map(shown)).toEqual([
    { "#1": "corp" },
    { "@ad.example": "corp" },
    null,
    null,
  ]);
});

test("a success under a name that only may be the same user's does not reset that user's count", async () => {
  const other = account("other", [B], { username: "nadia@ad.example", password: "another" });
  const { attempt } = open(memoryVault([nadia, other]));
  await attempt(`${A}/`, "server-error");
  await attempt(`${B}/`, "accepted", other);
  await attempt(`${A}/1`, "unclear");
  expect(await attempt(`${A}/2`, "accepted")).toBe("waiting");
});

test("after unclear answers the identity tries once in half an hour, or when the user asks", async () => {
  const world = new Simulation(["typo", "typo", "typo"]);
  world.styles.fill("server-error");
  const failuresAfterVisits = async () => {
    for (const n of [0, 1, 2]) await finished(world.visit(n, `/${world.started}`));
    return world.failures;
  };
  expect(await failuresAfterVisits()).toBe(2);
  expect((await world.pauses())[2]).toMatchObject({ reason: "unconfirmed", failures: 2 });
  await wait(COOL_DOWN);
  expect(await failuresAfterVisits()).toBe(3);
  await world.resume(2);
  expect(await failuresAfterVisits()).toBe(4);
});

test("a request gives up behind an unanswered first try, and passes a site that is slow to come to the password", async () => {
  const { acquire } = open();
  const stalled = await acquire(`${A}/`);
  const passing = acquire(`${B}/`);
  await wait(STALLED);
  expect([await (await passing).send(), await stalled.send()]).toEqual([null, "waiting"]);
  const behind = acquire(`${B}/next`);
  await wait(PERMIT_WAIT);
  expect(await behind).toBe("waiting");
});

test("a pause survives a restart, reaches the vault, and keeps another device from trying", async () => {
  const first = open();
  expect(await first.attempt(`${A}/`, "refused")).toBe("paused");
  expect(await open(first.vault).attempt(`${B}/`, "accepted")).toBe("account-paused");
  const devices = [open(), open()];
  for (const { vault, guard, attempt } of devices) {
    await guard.state();
    vault.list = first.vault.list;
    await guard.follow();
    expect(await attempt(`${A}/`, "refused")).toBe("account-paused");
  }
  // A resume is for its own device, and only a success ends the pause everywhere.
  await first.guard.report({ type: "user-asked", credential: credentialOf(nadia) });
  expect(first.vault.list[0].refusal).toMatchObject({ failures: 1, address: A });
  await first.attempt(`${A}/`, "accepted");
  devices[0].vault.list = first.vault.list;
  await devices[0].guard.follow();
  expect([first.vault.list[0].refusal, await devices[0].pauses()]).toEqual([null, {}]);
});

test("one edit mends the same user's same paused password, and no other", async () => {
  const twin = (id, more) => ({ ...nadia, id, ...more });
  const accounts = [
    nadia,
    twin("same", { username: "nadia@corp.example" }),
    twin("old", { password: "old" }),
    twin("lab", { username: "LAB\\nadia" }),
  ];
  for (const [alone, mended] of [
    [false, ["nadia", "same"]],
    [true, ["nadia"]],
  ]) {
    const { vault, guard, attempt } = open(memoryVault(accounts));
    await attempt(`${A}/`, "refused");
    expect(standingOf(await guard.state(), vault.list, nadia)).toEqual({
      failures: 1,
      pausedWith: ["same"],
      duplicates: ["same"],
    });
    await saveEdit(vault, guard, { id: "nadia", change: { password: "new" }, alone });
    expect(vault.list.filter(({ password }) => password === "new").map(({ id }) => id)).toEqual(mended);
  }
});

test("a try that a restart cut off is spent, unless its page turns out to have loaded", async () => {
  const { vault, acquire } = open();
  await (await acquire(`${A}/page`)).send();
  const { guard } = open(vault);
  const failures = async () => standingOf(await guard.state(), vault.list, nadia).failures;
  await guard.loaded(`${A}/other`);
  expect(await failures()).toBe(1);
  await guard.loaded(`${A}/page`);
  expect(await failures()).toBe(0);
});

test("an AUTHENTICATE that was held back costs no try, even if the worker then restarts", async () => {
  const { vault, acquire } = open();
  const permit = await acquire(`${A}/page`);
  await permit.send();
  permit.restart(false);
  await wait(0);
  expect((await open(vault).guard.state()).tries).toEqual([]);
});

test("a password does not leave if its try cannot be written down", async () => {
  const { vault, acquire } = open();
  const permit = await acquire(`${A}/`);
  vault.writeLocal = () => Promise.reject(new Error("full"));
  await expect(permit.send()).rejects.toThrow("full");
});

test("a probe takes a plain page, and never a WebSocket, a POST or an address with a query", async () => {
  const { attempt, probe } = open();
  await attempt("wss://a.example/w", "accepted", nadia, { type: "websocket" });
  await attempt(`${A}/p`, "accepted", nadia, { method: "POST" });
  for (const path of ["/ok?id=7", "/a/long/page"]) await attempt(A + path, "accepted");
  expect(await attempt(`${A}/closed`, "refused")).toBe("unconfirmed");
  expect(probe.mock.calls.map(([, url]) => url)).toEqual([`${A}/a/long/page`]);
});

test("the stored addresses are bounded, keep every origin, and hold none from a private window", async () => {
  const { vault, attempt } = open();
  await attempt(`${A}/`, "accepted");
  for (const verdict of ["accepted", "denied"])
    await attempt(`${A}/hidden`, verdict, nadia, { context: "private" });
  expect(JSON.stringify(await vault.readLocal("health"))).not.toContain("hidden");
  for (let page = 0; page <= MAX_REMEMBERED; page++) await attempt(`${B}/${page}`, "accepted");
  const { accepted } = await vault.readLocal("health");
  expect([accepted.length, accepted[0].probeUrl]).toEqual([MAX_REMEMBERED, `${A}/`]);
});

test.each([
  ["a page", (redirects) => redirects.responded(`${A}/next`, 200), "accepted"],
  ["an error", (redirects) => redirects.responded(`${A}/next`, 403), "denied"],
  ["another login", (redirects) => redirects.challenged(`${A}/next`), "redirected"],
  ["nowhere", () => wait(REDIRECT_WAIT), "unclear"],
  [
    "the same login",
    (redirects) => {
      redirects.responded(`${A}/next`, 302, `${A}/page?again`);
      redirects.challenged(`${A}/page?again`);
    },
    "denied",
  ],
])("a redirect that leads to %s is judged by that", async (_, lead, verdict) => {
  const redirects = new Redirects();
  const landing = redirects.follow(`${A}/next#part`, { tryId: "1", addresses: [`${A}/page`] });
  await lead(redirects);
  expect((await landing).verdict).toBe(verdict);
});

test("a chain of redirects gets a bounded number of logins", async () => {
  const redirects = new Redirects();
  const addresses = Array.from({ length: MAX_CHAIN_LOGINS }, (_, n) => `${A}/${n}`);
  const landing = redirects.follow(`${A}/next`, { tryId: "1", addresses });
  expect([redirects.challenged(`${A}/next`), await landing]).toEqual([undefined, { verdict: "denied" }]);
});

const targetAt = (url) => lockoutTarget(request(url), addressOf(url), nadia, "ntlm");
const browserTry = (guard, id, verdict, twice = false) =>
  guard.report({ type: "browser-try", id, target: targetAt(`${A}/api`), verdict, twice });

test("the end of a probe that has succeeded is not taken for the end of the next one", async () => {
  const { guard, probe, attempt } = open();
  await attempt(`${A}/`, "accepted");
  const returns = [];
  probe.mockImplementation(() => new Promise((resolve) => returns.push(resolve)));
  await browserTry(guard, "first", "denied");
  const permit = await guard.acquire(targetAt(`${A}/`), { isProbe: true });
  await permit.send();
  await browserTry(guard, "second", "denied");
  await permit.end("accepted");
  expect(returns).toHaveLength(2);
  returns[0]();
  await wait(0);
  expect(mayStayInBrowser(await guard.state(), credentialOf(nadia), Date.now())).toBe(true);
});

test("two of the browser's own tries, refused at once where it had loaded, leave no try for a probe", async () => {
  const { guard, probe, attempt, pauses } = open();
  await attempt(`${A}/`, "accepted");
  await browserTry(guard, "both", "refused", true);
  expect([probe.mock.calls, await pauses()]).toMatchObject([
    [],
    { nadia: { reason: "refused", failures: 2 } },
  ]);
});
