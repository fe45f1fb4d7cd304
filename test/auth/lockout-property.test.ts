import fc from "fast-check";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { AuthAttempt } from "../../lib/auth/attempt/attempt.ts";
import { COOL_DOWN } from "../../lib/auth/lockout/state.ts";
import { parseChallenges } from "../../lib/http-auth/challenges.ts";
import { FUZZ_PARAMETERS } from "../support/fuzz.ts";
import { account, request } from "../support/login-fixtures.ts";
import { finished, PATHS, SITES, Simulation, wait } from "./simulation.ts";

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

const PASSWORDS = ["right", "right", "old", "typo"];
const STYLES = ["refused", "refused", "denied", "server-error", "unclear", "no-answer"];
const TYPES = ["main_frame", "main_frame", "image", "xmlhttprequest"];

const from = (list, pick) => list[pick % list.length];
const visit = (world, n, pick) => void world.visit(n, from(PATHS, pick), from(TYPES, pick >> 4));
const ACTIONS = {
  visit,
  "open tabs": (world, n, pick) => {
    for (let tab = 0; tab < 6; tab++) visit(world, pick % 2 ? n : tab % 3, pick + tab * 7);
  },
  wait: (_, __, pick) => wait(from([5, 25, 50, 500, 2_500, 6_000, 40_000], pick)),
  "wait half an hour": () => wait(COOL_DOWN),
  "change the latency": (world, _, pick) =>
    Object.assign(world, { latency: from([1, 20, 300, 4_000], pick) }),
  "change a site's way to refuse": (world, n, pick) => world.styles.splice(n, 1, from(STYLES, pick)),
  "change the password on the server": (world, _, pick) =>
    Object.assign(world, { password: from(PASSWORDS, pick) }),
  edit: (world, n, pick) => world.edit(n, from(PASSWORDS, pick)),
  resume: (world, n) => world.resume(n),
  "lock and unlock": async (world, _, pick) => {
    await world.setUnlocked(false);
    await wait(from([0, 30, 5_000], pick));
    await world.setUnlocked(true);
  },
  "restart the worker": (world) => world.restart(),
};
const COMMON = ["visit", "visit", "visit", "open tabs", "wait", "wait", "wait"];

function histories(actions) {
  const step = fc.record({ action: fc.constantFrom(...actions), n: fc.nat(2), pick: fc.nat(9_999) });
  return fc.array(fc.noBias(step), { maxLength: 60, size: "max" });
}

async function play(world, history) {
  for (const { action, n, pick } of history) {
    await ACTIONS[action](world, n, pick);
    await wait(0);
  }
  await wait(600_000);
}

test("the budget always holds, each attempt ends, and the right password gets through in the end", async () => {
  const saved = fc.array(fc.constantFrom(...PASSWORDS), { minLength: 3, maxLength: 3 });
  let failures = 0;
  const property = fc.asyncProperty(
    saved,
    histories([...COMMON, ...Object.keys(ACTIONS)]),
    async (passwords, history) => {
      vi.clearAllTimers();
      const world = new Simulation(passwords);
      await play(world, history);
      const { permits, tries, probes } = await world.state();
      expect(world.broken).toEqual([]);
      expect([world.ended, permits]).toEqual([world.started, []]);
      expect([tries.filter(({ verdict }) => !verdict), probes.filter(({ running }) => running)]).toEqual([
        [],
        [],
      ]);
      failures += world.failures;

      for (const n of SITES.keys()) await world.edit(n, world.password);
      await world.resume(0);
      for (const n of SITES.keys()) expect(await finished(world.visit(n, "/last"))).toBe("accepted");
      expect(await world.pauses()).toEqual({});
    },
  );
  await fc.assert(property, FUZZ_PARAMETERS);
  expect(failures, "the histories met wrong passwords").toBeGreaterThan(FUZZ_PARAMETERS.numRuns);
}, 600_000);

test("closed pages and faults never pause a right password that has worked", async () => {
  const actions = [...COMMON, "change the latency", "wait half an hour"];
  const property = fc.asyncProperty(histories(actions), async (history) => {
    vi.clearAllTimers();
    const world = new Simulation(["right", "right", "right"]);
    await finished(world.visit(0, "/"));
    await play(world, history);
    expect([await world.pauses(), world.failures]).toEqual([{}, 0]);
    expect(await finished(world.visit(0, "/page"))).toBe("accepted");
  });
  // A slow probe succeeds between a second try's permit and its password, beside a closed page.
  const overtaken = [
    { action: "visit", n: 1, pick: 9345 },
    { action: "visit", n: 1, pick: 6435 },
    { action: "change the latency", n: 0, pick: 3 },
    { action: "wait half an hour", n: 0, pick: 0 },
    { action: "open tabs", n: 0, pick: 2044 },
  ];
  await fc.assert(property, { ...FUZZ_PARAMETERS, examples: [[overtaken]] });
}, 600_000);

test("an attempt gives its permit back exactly once, whatever an interceptor does with it", async () => {
  const url = "https://wiki.example/";
  const challenged = request(url, { offer: 'Digest realm="r", nonce="n"' });
  const respond =
    (status, offer = "") =>
    (attempt) =>
      attempt.reply({ status, demand: { challenges: parseChallenges([offer]) }, location: `${url}next` });
  const calls = [
    (attempt) => attempt.begin(),
    (attempt) => attempt.end("network-error"),
    (attempt) => attempt.abortUnsent("connection-lost"),
    (attempt) => attempt.delegateToBrowser({ ...challenged, scheme: "digest" }),
    (attempt) => attempt.delegateToBrowser({ ...challenged, scheme: "basic" }),
    ...[200, 302, 401, 500].map((status) => respond(status)),
    respond(401, 'Digest realm="r", nonce="m", stale=true'),
  ];
  const property = fc.asyncProperty(
    fc.array(fc.tuple(fc.nat(calls.length - 1), fc.boolean())),
    async (steps) => {
      const permit = { send: async () => null, restart() {}, end: vi.fn(async () => "confirmed") };
      const options = { authorizeSend: async () => null, follow: async () => ({ verdict: "accepted" }) };
      const attempt = new AuthAttempt({
        request: challenged,
        account: account("nadia", [url]),
        scheme: "digest",
        permit,
        ...options,
      });
      for (const [call, awaited] of steps) {
        const result = calls[call](attempt);
        if (awaited) await result;
      }
      await finished(attempt.ended);
      await wait(600_000);
      expect(permit.end).toHaveBeenCalledTimes(1);
    },
  );
  await fc.assert(property, FUZZ_PARAMETERS);
});
