import { browser } from "wxt/browser";
import type { VaultStore } from "./store.ts";

const LOCK_ALARM = "auto-lock";
const SLEEP_ALARM = "sleep-check";
const SLEEP_CHECK_SECONDS = 5 * 60;
/** Browsers watch for no shorter idle time, and Chromium for no longer one. */
const MIN_IDLE_SECONDS = 15;
const MAX_IDLE_SECONDS = 4 * 60 * 60;

function watched(seconds: number): number {
  return Math.min(Math.max(seconds || MAX_IDLE_SECONDS, MIN_IDLE_SECONDS), MAX_IDLE_SECONDS);
}

async function ensureAlarm(name: string, seconds: number): Promise<void> {
  if (!(await browser.alarms.get(name)))
    await browser.alarms.create(name, { when: Date.now() + seconds * 1000 });
}

/** Locks the vault on idle, sleep and screen lock. Call it at start-up. A restart locks by losing the key. */
export function startAutoLock(vault: Pick<VaultStore, "settings" | "state" | "lock" | "onChange">): void {
  const allowedSeconds = async () => Math.round((await vault.settings()).autoLockMinutes * 60);

  async function watch(): Promise<void> {
    const seconds = await allowedSeconds();
    browser.idle.setDetectionInterval(watched(seconds));
    if (seconds && (await vault.state()) === "unlocked") await ensureAlarm(SLEEP_ALARM, SLEEP_CHECK_SECONDS);
  }

  async function onIdleState(state: string): Promise<void> {
    if (state === "active") return void (await browser.alarms.clear(LOCK_ALARM));
    if (state === "locked" && (await vault.settings()).lockOnScreenLock) return vault.lock();
    const seconds = await allowedSeconds();
    if (!seconds) return;
    // No "idle" follows while the screen is locked, so an alarm measures what remains.
    const remaining = seconds - (state === "idle" ? watched(seconds) : 0);
    await (remaining > 0 ? ensureAlarm(LOCK_ALARM, remaining) : vault.lock());
  }

  /** A sleeping machine reports no idleness, and input wakes it. Only a late alarm shows the time away. */
  async function onSleepCheck(lateSeconds: number): Promise<void> {
    const seconds = await allowedSeconds();
    await (seconds && lateSeconds >= Math.max(seconds, SLEEP_CHECK_SECONDS) ? vault.lock() : watch());
  }

  browser.idle.onStateChanged.addListener((state) => void onIdleState(state));
  browser.alarms.onAlarm.addListener(({ name, scheduledTime }) => {
    if (name === LOCK_ALARM) void vault.lock();
    if (name === SLEEP_ALARM) void onSleepCheck((Date.now() - scheduledTime) / 1000);
  });
  vault.onChange(async (change) => {
    if (change === "state")
      await Promise.all([LOCK_ALARM, SLEEP_ALARM].map((name) => browser.alarms.clear(name)));
    if (change !== "accounts") await watch();
  });
  void watch();
}
