import { describe, expect, test, vi } from "vitest";
import { AuthCoordinator } from "../../lib/auth/attempt/coordinator.ts";
import { unansweredFor } from "../../lib/auth/attempt/unanswered.ts";
import { BrowserLogins } from "../../lib/auth/lockout/browser-logins.ts";
import { LockoutGuard } from "../../lib/auth/lockout/guard.ts";
import { loginDigest } from "../../lib/auth/lockout/stored.ts";
import { enabledEntries } from "../../lib/auth/policy/origins.ts";
import { Questions } from "../../lib/auth/policy/questions.ts";
import { CredentialResolver } from "../../lib/auth/policy/resolver.ts";
import { DENIALS } from "../../lib/auth/report.ts";
import * as suffixes from "../../lib/sites/public-suffix.ts";
import { account, memoryVault, request } from "../support/login-fixtures.ts";

const WIKI = "https://wiki.corp.example";
const STRANGER = "https://other.example";
const form = (more) => request(`${WIKI}/sso`, { method: "POST", initiator: STRANGER, ...more });

function start(accounts = [account("wiki", [WIKI])], policy = {}) {
  const vault = Object.assign(memoryVault(accounts), { policy: async () => policy });
  const questions = new Questions(() => {});
  const resolver = new CredentialResolver(vault, questions, async () => suffixes);
  const lockout = new LockoutGuard(vault, { probe: async () => {}, changed() {} });
  const coordinator = new AuthCoordinator({
    vault,
    resolver,
    lockout,
    record() {},
    stayAwake: (work) => work,
  });
  const login = { accountId: accounts[0].id, digest: loginDigest(accounts[0]) };
  return {
    vault,
    questions,
    lockout,
    coordinator,
    mayKeep: () => new BrowserLogins(vault, lockout).mayKeep(login, WIKI),
    question: () => vi.waitUntil(() => questions.list()[0], { interval: 1 }),
  };
}

/** Whether the browser's own login gets the password. */
async function isHandedOver(grant, challenged) {
  const attempt = await grant.start("ntlm");
  const given = await attempt.delegateToBrowser({ ...challenged, scheme: "ntlm" });
  attempt.abortUnsent("no-challenge");
  return given !== null;
}

describe("a form from another site", () => {
  test.each([
    [STRANGER, { kind: "allow" }, ["once", "always"], [STRANGER]],
    [STRANGER, { kind: "allow", once: true }, ["once", "always"], []],
    ["null", { kind: "allow" }, ["once"], []],
  ])("from %s logs in after %j", async (initiator, answer, spans, remembered) => {
    const { vault, questions, coordinator, question } = start();
    const granting = coordinator.authorize(form({ initiator }));
    expect(await question()).toMatchObject({ kind: "allow", initiator, spans });
    questions.answer((await question()).id, answer);
    expect(await isHandedOver(await granting, form())).toBe(true);
    expect(vault.list[0].allowedInitiators).toEqual(remembered);
  });

  test("that is allowed once lets in no frame and no other tab, and a no goes to the browser", async () => {
    const { questions, coordinator, question } = start();
    const first = coordinator.authorize(form());
    questions.answer((await question()).id, { kind: "allow", once: true });
    await first;
    expect(await coordinator.authorize(form({ type: "sub_frame" }))).toBe("pass");
    const second = coordinator.authorize(form({ tabId: 2 }));
    questions.answer((await question()).id, { kind: "dismiss" });
    expect(await second).toBe("pass");
  });

  test("asks for an unlock first", async () => {
    const { vault, lockout, questions, coordinator, question } = start();
    Object.assign(vault, { state: async () => "locked", knowsHost: async () => true });
    const granting = coordinator.authorize(form());
    expect((await question()).kind).toBe("unlock");
    vault.state = async () => "unlocked";
    await lockout.follow();
    questions.lockChanged(true);
    questions.answer((await question()).id, { kind: "allow", once: true });
    expect(await granting).toMatchObject({ schemes: ["ntlm"] });
  });
});

test("a locked vault does not hold a challenge that is left to the browser", async () => {
  const { vault, coordinator } = start();
  Object.assign(vault, { state: async () => "locked", knowsHost: async (_, __, negotiate) => !negotiate });
  expect(await coordinator.authorize(request(WIKI, { offer: "Negotiate" }))).toBe("pass");
});

test("every denial and a held address go to the browser, and a refusal does not", () => {
  expect([...DENIALS, "address-held"].filter((each) => unansweredFor(each) !== "pass")).toEqual([]);
  expect(["refused", "account-paused", "waiting"].map((each) => unansweredFor(each))).toEqual([
    "stop",
    "stop",
    "stop",
  ]);
});

test.each([
  [WIKI, {}, true],
  ["http://wiki.corp.example", {}, true],
  [WIKI, { blockedSites: [`${WIKI}/payroll`] }, false],
  [WIKI, { blockedSites: ["http://*.corp.example:81/payroll"] }, false],
  ["https://*.corp.example", { blockedSites: [`${WIKI}/payroll`] }, false],
  ["https://*.corp.example", { blockedSites: ["payroll.corp.example"] }, true],
  [WIKI, { blockedSites: ["mail.corp.example/payroll"] }, true],
  [WIKI, { allowedSites: [`${WIKI}/docs`] }, false],
  [WIKI, { allowedSites: [`${WIKI}/docs`, "*.corp.example"] }, true],
])("whether the browser may have the password of %s under %j: %s", async (site, policy, whole) => {
  const { vault, coordinator, mayKeep } = start([account("wiki", [site])], policy);
  const page = request(`${WIKI}/docs`);
  const grant = await coordinator.authorize(page);
  const { partial } = enabledEntries(vault.list, policy).find((entry) => entry.site.scheme === "https");
  const answers = [grant.ownsOrigin, !partial, await mayKeep(), await isHandedOver(grant, page)];
  expect(answers).toEqual([whole, whole, whole, whole]);
});

test("an https account takes the origin from those saved for http", async () => {
  const old = account("old", ["http://wiki.corp.example", "http://wiki.corp.example/old"]);
  const { coordinator, mayKeep } = start([old, account("wiki", [WIKI])]);
  expect([await mayKeep(), (await coordinator.authorize(request(WIKI))).ownsOrigin]).toEqual([false, true]);
});
