import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import * as limits from "../../lib/sync/limits.ts";
import { MASTER_PASSWORD } from "../support/master-password.ts";
import { REFUSAL } from "../vault/support.ts";
import { settle, syncedDevices, tokenOn } from "./devices.ts";

beforeEach(() => void vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] }));
afterEach(() => void vi.useRealTimers());

/** Moves the timers on and lets everything that they start run out. */
async function pass(milliseconds = 0) {
  const drain = async () => {
    for (let turn = 0; turn < 200; turn++) await new Promise(setImmediate);
  };
  await drain();
  await vi.advanceTimersByTimeAsync(milliseconds);
  await drain();
}

async function scheduled() {
  const world = await syncedDevices();
  world.a.restart({ scheduled: true });
  world.a.dials = 0;
  return world;
}

test("a burst of edits is sent in one sync, and the sync starts no other", async () => {
  const { a, b } = await scheduled();
  for (const site of ["a.example", "b.example"]) await a.add(site);
  await pass(limits.EDIT_DELAY);
  await pass(limits.EDIT_DELAY);
  await settle(b);
  expect((await b.sync.syncStatus()).lastResult.received).toEqual({
    added: 2,
    changed: 0,
    removed: 0,
    conflicts: 0,
  });
  expect([a.dials, a.alarmDelay]).toEqual([1, limits.POLL_INTERVAL]);
});

test("a refusal, and its end, are sent as promptly as an edit", async () => {
  const { a, b, id } = await scheduled();
  for (const refusal of [REFUSAL, null]) {
    await a.vault.update(id, { refusal });
    await pass(limits.EDIT_DELAY);
    await settle(b);
    expect(await b.accounts()).toMatchObject([{ refusal }]);
  }
  expect(a.dials).toBe(2);
});

test("the alarm and an unlock fetch what is new, and a lock stops the alarm", async () => {
  const { a, b, id } = await scheduled();
  await b.api.editAccount(id, { password: "second" });
  await settle(b);
  a.ring();
  await pass(limits.EDIT_DELAY);
  expect(await a.accounts()).toMatchObject([{ password: "second" }]);
  await a.api.lock();
  await pass();
  expect(a.alarmDelay).toBeNull();
  await b.api.deleteAccount(id);
  await settle(b);
  await a.api.unlock(MASTER_PASSWORD);
  await pass();
  expect((await a.sync.syncStatus()).lastResult.received.removed).toBe(1);
  expect(a.dials).toBe(2);
});

test("a background that wakes sends what the last one did not", async () => {
  const { a, b } = await syncedDevices();
  await a.add("a.example");
  a.restart({ scheduled: true });
  await pass(limits.EDIT_DELAY);
  await settle(b);
  expect(await b.sites()).toContain("https://a.example");
});

test("no vault moves and none is rewritten when nothing changed", async () => {
  const { a, b, server } = await syncedDevices();
  await a.add("a.example", "x".repeat(4000), "y".repeat(4000));
  await settle(a, b);
  const stored = b.local.items.get("vault");
  b.bytes = 0;
  await b.trySync();
  expect(b.bytes).toBeLessThan(tokenOn(server).length / 3);
  expect(b.local.items.get("vault")).toBe(stored);
});

test("offline, the wait doubles up to its limit and edits do not cut it short", async () => {
  const { a } = await scheduled();
  a.online = false;
  for (let failures = 0; failures < 8; failures++) {
    a.ring();
    await pass();
    const least = Math.min(limits.MIN_RETRY_DELAY * 2 ** failures, limits.MAX_RETRY_DELAY);
    const { problem } = await a.sync.syncStatus();
    expect(problem.retryAt - problem.at).toBeGreaterThanOrEqual(least);
    expect(a.alarmDelay).toBeGreaterThan(least * 0.75);
    expect(a.alarmDelay).toBeLessThanOrEqual(Math.min(least * 1.25, limits.MAX_RETRY_DELAY));
  }
  await a.add("a.example");
  await pass(limits.EDIT_DELAY);
  expect(a.dials).toBe(8);
  a.online = true;
  a.ring();
  await pass();
  expect([(await a.sync.syncStatus()).problem, a.alarmDelay]).toEqual([null, limits.POLL_INTERVAL]);
});

test("a refused login is not tried again by an edit, the alarm or a restart", async () => {
  const { a, server } = await scheduled();
  server.accounts.clear();
  expect(await a.trySync()).toBe("sync-login-refused");
  await a.add("a.example");
  a.ring();
  a.restart({ scheduled: true });
  await pass(limits.POLL_INTERVAL);
  expect([a.dials, a.alarmDelay]).toEqual([1, null]);
});

test("a policy stops sync when it comes and lets it go on when it is lifted", async () => {
  const { a } = await scheduled();
  await a.setPolicy({ syncServer: "corp.example" });
  await pass(limits.EDIT_DELAY);
  expect((await a.sync.syncStatus()).problem.code).toBe("sync-policy-server");
  await a.setPolicy({});
  await pass(limits.EDIT_DELAY);
  expect((await a.sync.syncStatus()).problem).toBeNull();
});

describe("a peer that never finishes", () => {
  async function stalled() {
    const { a } = await scheduled();
    const peer = { secure: true, write: () => true, listen: (receiver) => (peer.receiver = receiver) };
    peer.close = () => peer.receiver.closed();
    a.server = { connect: () => peer };
    const result = a.trySync();
    await pass();
    return { a, peer, result };
  }

  test("is given up at the limit of silence", async () => {
    const { a, result } = await stalled();
    await pass(limits.SILENCE_LIMIT - 1);
    expect((await a.sync.syncStatus()).step).toBe("connecting");
    expect(a.alarmDelay, "the alarm that outlives a stopped background").toBe(limits.MIN_RETRY_DELAY);
    await pass(1);
    expect(await result).toBe("sync-timeout");
  });

  test("is given up at the limit of a connection, though it trickles", async () => {
    const { a, peer, result } = await stalled();
    peer.receiver.data(Buffer.from("RPY 0 0 . 0 4000\r\n"));
    for (let time = 0; time < limits.CONNECTION_LIMIT; time += 10_000) {
      expect((await a.sync.syncStatus()).step).toBe("connecting");
      peer.receiver.data(Buffer.from(" "));
      await vi.advanceTimersByTimeAsync(10_000);
    }
    expect(await result).toBe("sync-timeout");
  });

  test("is named if it is no sync server", async () => {
    const { peer, result } = await stalled();
    peer.receiver.data(Buffer.from("HTTP/1.1 400 Bad Request\r\n\r\n"));
    expect(await result).toBe("sync-protocol");
  });

  test.each([
    ["a lock", (device) => device.api.lock()],
    ["a disconnect", (device) => device.sync.disconnectSync()],
  ])("does not hold up %s", async (_, act) => {
    const { a, result } = await stalled();
    await act(a);
    expect(await result).toBeUndefined();
    expect(await a.sync.syncStatus()).toMatchObject({ link: null, step: null });
  });
});
