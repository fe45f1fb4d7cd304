import { expect, test, vi } from "vitest";
import { startAutoLock } from "../../lib/vault/auto-lock.ts";
import { unlockedProfile } from "../support/memory-vault.ts";

const fake = vi.hoisted(() => ({ browser: {} }));
vi.mock("wxt/browser", () => fake);

async function start(settings: object) {
  const profile = await unlockedProfile();
  const seen = { seconds: 0, alarms: new Map(), idle: undefined, ring: undefined };
  const keep = (name: string) => ({ addListener: (listener) => Object.assign(seen, { [name]: listener }) });
  Object.assign(fake.browser, {
    idle: {
      setDetectionInterval: (seconds) => Object.assign(seen, { seconds }),
      onStateChanged: keep("idle"),
    },
    alarms: {
      create: (name, { when }) => seen.alarms.set(name, { name, scheduledTime: when }),
      get: async (name) => seen.alarms.get(name),
      clear: async (name) => seen.alarms.delete(name),
      onAlarm: keep("ring"),
    },
  });
  startAutoLock(profile.vault);
  await profile.api.updateSettings(settings);
  const after = async (event: () => void) => {
    event();
    await new Promise(setImmediate);
    return profile.vault.state();
  };
  return { profile, seen, after };
}

test.each([
  [{ autoLockMinutes: 5 }, "idle", "locked"],
  [{ autoLockMinutes: 5 }, "active", "unlocked"],
  [{ autoLockMinutes: 0 }, "idle", "unlocked"],
  [{ autoLockMinutes: 0 }, "locked", "locked"],
  [{ autoLockMinutes: 0, lockOnScreenLock: false }, "locked", "unlocked"],
])("with %j, a machine that is %s leaves the vault %s", async (settings, state, expected) => {
  const { seen, after } = await start(settings);
  expect(await after(() => seen.idle(state))).toBe(expected);
  expect(seen.alarms.get("auto-lock")).toBeUndefined();
});

test.each([
  [{ autoLockMinutes: 300 }, "idle", 60],
  [{ autoLockMinutes: 20, lockOnScreenLock: false }, "locked", 20],
])("with %j, an alarm measures the rest after %s", async (settings, state, minutes) => {
  const { seen, after } = await start(settings);
  await after(() => seen.idle(state));
  await after(() => seen.idle("active"));
  expect(seen.alarms.get("auto-lock")).toBeUndefined();
  const before = Date.now();
  expect(await after(() => seen.idle(state))).toBe("unlocked");
  expect(seen.alarms.get("auto-lock").scheduledTime - minutes * 60_000).toSatisfy(
    (start) => start >= before && start <= Date.now(),
  );
  expect(await after(() => seen.ring(seen.alarms.get("auto-lock")))).toBe("locked");
});

test("a new policy shortens the watched time at once", async () => {
  const { profile, seen, after } = await start({ autoLockMinutes: 30 });
  expect(seen.seconds).toBe(1800);
  await after(() => profile.setPolicy({ maxAutoLockMinutes: 2 }));
  expect(seen.seconds).toBe(120);
});

test.each([
  [30, 31, "locked"],
  [30, 29, "unlocked"],
  [1, 2, "unlocked"],
])(
  "with auto-lock at %d minutes, a check that is %d late leaves the vault %s",
  async (minutes, late, state) => {
    const { seen, after } = await start({ autoLockMinutes: minutes });
    expect(seen.alarms.delete("sleep-check")).toBe(true);
    expect(
      await after(() => seen.ring({ name: "sleep-check", scheduledTime: Date.now() - late * 60_000 })),
    ).toBe(state);
    expect(seen.alarms.has("sleep-check")).toBe(state === "unlocked");
  },
);
