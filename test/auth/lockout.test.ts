import { afterEach, expect, test, vi } from "vitest";
import { judge } from "../../lib/auth/attempt/verdict.ts";
import {
  LockoutGuard,
  MAX_DOUBTS,
  MAX_WORKED,
  PROVEN_WAIT,
  UNPROVEN_WAIT,
} from "../../lib/auth/lockout/guard.ts";
import { account, memoryVault } from "../support/login-fixtures.ts";

const A = "https://a.example";
const B = "https://b.example";
const nadia = account("nadia", [A, B]);
const at = (origin, path, more = {}) => ({
  origin,
  method: "GET",
  url: origin + path,
  address: origin + path,
  ...more,
});

async function open(vault = memoryVault([nadia])) {
  return { vault, lockout: await LockoutGuard.open(vault, () => {}) };
}

async function proven() {
  const opened = await open();
  await opened.lockout.settle(nadia, at(A, "/"), "accepted");
  return opened;
}

afterEach(() => vi.useRealTimers());

test.each([
  ["srd", false, 403, "refused"],
  ["srd", false, 401, "restarted"],
  ["ntlm", false, 401, "refused"],
  ["ntlm", false, 403, "forbidden"],
  ["ntlm", false, 302, "redirected"],
  ["ntlm", false, 304, "accepted"],
  ["basic", false, 404, "accepted"],
  ["srd", false, 503, "server-error"],
  ["srd", false, 429, "server-error"],
  ["ntlm", true, 407, "refused"],
  ["ntlm", true, 401, "accepted"],
])("%s, proxy %s, status %i is %s", (scheme, proxy, status, verdict) => {
  expect(judge(scheme, proxy, status)).toBe(verdict);
});

test("one request tries an unproven password, and its unanswered stops those that waited", async () => {
  const { lockout } = await open();
  const turn = await lockout.turn(nadia, A);
  const waiting = [lockout.turn(nadia, A), lockout.turn(nadia, B)];
  expect(await lockout.settle(nadia, at(A, "/"), "refused")).toBe("refused");
  turn.release();
  expect(await Promise.all(waiting)).toEqual(["account-paused", "account-paused"]);
});

test("behind a stalled try, an unproven password gives up and a proven one goes ahead", async () => {
  vi.useFakeTimers();
  const unproven = (await open()).lockout;
  const stale = (await open((await proven()).vault)).lockout;
  for (const lockout of [unproven, stale]) await lockout.turn(nadia, A);
  const [first, second] = [unproven.turn(nadia, A), stale.turn(nadia, A)];
  await vi.advanceTimersByTimeAsync(PROVEN_WAIT + 1);
  expect(await second).toHaveProperty("release");
  await vi.advanceTimersByTimeAsync(UNPROVEN_WAIT);
  expect(await first).toBe("network-error");
});

test("a pause survives a restart, and ends with an edit or a resume", async () => {
  const { vault, lockout } = await open();
  await lockout.settle(nadia, at(A, "/"), "refused");
  for (const [change, paused] of [
    [{}, true],
    [{ usedStrongScheme: true, allowedInitiators: [B] }, true],
    [{ password: "new" }, false],
    [{ allowNtlmV1: true }, false],
  ]) {
    expect(Boolean((await open(vault)).lockout.pauseOf({ ...nadia, ...change }))).toBe(paused);
  }
  await lockout.resume(nadia);
  expect((await open(vault)).lockout.pauseOf(nadia)).toBeUndefined();
});

test("a try that a restart cut off pauses the account, until its page turns out to have loaded", async () => {
  const { vault, lockout } = await open();
  await lockout.beforeSending(nadia, at(A, "/page"));
  const restarted = (await open(vault)).lockout;
  expect(restarted.pauseOf(nadia)).toMatchObject({ reason: "interrupted" });
  await restarted.vindicate(`${A}/other`);
  expect(restarted.pauseOf(nadia)).toBeDefined();
  await restarted.vindicate(`${A}/page`);
  expect(restarted.pauseOf(nadia)).toBeUndefined();
});

test("an unproven password does not leave if the try cannot be written down", async () => {
  const { vault, lockout } = await open();
  vault.writeLocal = () => Promise.reject(new Error("full"));
  await expect(lockout.beforeSending(nadia, at(A, "/"))).rejects.toThrow("full");
});

test("refusals at new addresses share one probe of an address that worked", async () => {
  const { lockout } = await proven();
  const probe = vi.fn(() => lockout.settle(nadia, at(A, "/", { method: "HEAD" }), "accepted"));
  const refusals = ["/x", "/y", "/z"].map((path) => lockout.settle(nadia, at(A, path), "refused", probe));
  expect(await Promise.all(refusals)).toEqual(["forbidden", "forbidden", "forbidden"]);
  expect(probe.mock.calls).toEqual([[nadia, `${A}/`]]);
  expect(await lockout.settle(nadia, at(A, "/w"), "refused", probe)).toBe("forbidden");
  expect(lockout.pauseOf(nadia)).toBeUndefined();
});

test("a refused probe pauses, and a unanswered where it worked needs no probe", async () => {
  const first = (await proven()).lockout;
  const probe = vi.fn(() => first.settle(nadia, at(A, "/", { method: "HEAD" }), "refused"));
  expect(await first.settle(nadia, at(A, "/new"), "refused", probe)).toBe("refused");
  const second = (await proven()).lockout;
  expect(await second.settle(nadia, at(A, "/"), "refused", probe)).toBe("refused");
  expect(probe).toHaveBeenCalledTimes(1);
  for (const lockout of [first, second]) expect(lockout.pauseOf(nadia)).toMatchObject({ reason: "refused" });
});

test("a second unanswered pauses when the probe could not tell, or at a host that never accepted", async () => {
  const unsure = (await proven()).lockout;
  const silent = async () => "network-error";
  expect(await unsure.settle(nadia, at(A, "/x"), "refused", silent)).toBe("forbidden");
  expect(await unsure.settle(nadia, at(B, "/y"), "refused", silent)).toBe("refused");

  const { lockout } = await proven();
  const probe = () => lockout.settle(nadia, at(A, "/"), "accepted");
  expect(await lockout.settle(nadia, at(B, "/x"), "refused", probe)).toBe("forbidden");
  expect(await lockout.settle(nadia, at(B, "/y"), "refused", probe)).toBe("refused");
});

test("server errors and redirects never pause; tries with no answer do, at the limit", async () => {
  const { lockout } = await open();
  for (let count = 0; count < 10; count++) {
    for (const verdict of ["server-error", "redirected"]) await lockout.settle(nadia, at(A, "/"), verdict);
  }
  for (let count = 1; count < MAX_DOUBTS; count++) await lockout.settle(nadia, at(A, "/"), "no-answer");
  expect(lockout.pauseOf(nadia)).toBeUndefined();
  await lockout.settle(nadia, at(A, "/"), "no-answer");
  expect(lockout.pauseOf(nadia)).toMatchObject({ reason: "interrupted" });
});

test("a late unanswered of the old password does not pause the new one", async () => {
  const { vault, lockout } = await open();
  await vault.update("nadia", { password: "new" });
  await lockout.settle(nadia, at(A, "/"), "refused");
  expect(lockout.pauseOf(vault.list[0])).toBeUndefined();
});

test("the stored addresses are bounded, keep every origin, and hold none from a private window", async () => {
  const { vault, lockout } = await proven();
  await lockout.settle(nadia, at(A, "/private", { secret: true }), "accepted");
  expect(JSON.stringify(await vault.readLocal("health"))).not.toContain("private");
  for (let page = 0; page <= MAX_WORKED; page++) await lockout.settle(nadia, at(B, `/${page}`), "accepted");
  const { worked } = (await vault.readLocal("health")).accounts.nadia;
  expect(worked).toHaveLength(MAX_WORKED);
  expect(worked[0].url).toBe(`${A}/`);
});
