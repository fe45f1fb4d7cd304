import { browser } from "wxt/browser";
import type { VaultStore } from "./store.ts";

const ALARM = "auto-lock";
/** Browsers watch for no shorter idle time, and Chromium for no longer one. */
const MIN_IDLE_SECONDS = 15;
const MAX_IDLE_SECONDS = 4 * 60 * 60;

function watchedSeconds(minutes: number): number {
  return Math.min(Math.max(Math.round(minutes * 60), MIN_IDLE_SECONDS), MAX_IDLE_SECONDS);
}

/** Locks the vault on idle and on screen lock. Call it at start-up. A restart locks by losing the session's key. */
export function startAutoLock(vault: Pick<VaultStore, "settings" | "lock" | "onChange">): void {
  async function watch(): Promise<void> {
    const { autoLockMinutes } = await vault.settings();
    browser.idle.setDetectionInterval(autoLockMinutes ? watchedSeconds(autoLockMinutes) : MAX_IDLE_SECONDS);
  }

  async function onIdleState(state: string): Promise<void> {
    if (state === "active") return void (await browser.alarms.clear(ALARM));
    const { autoLockMinutes, lockOnScreenLock } = await vault.settings();
    if (state === "locked" && lockOnScreenLock) return vault.lock();
    if (!autoLockMinutes) return;
    // No "idle" follows while the screen is locked, so an alarm measures what remains.
    const passed = state === "idle" ? watchedSeconds(autoLockMinutes) : 0;
    const remaining = Math.round(autoLockMinutes * 60) - passed;
    if (remaining <= 0) return vault.lock();
    if (!(await browser.alarms.get(ALARM)))
      browser.alarms.create(ALARM, { when: Date.now() + remaining * 1000 });
  }

  browser.idle.onStateChanged.addListener((state) => void onIdleState(state));
  browser.alarms.onAlarm.addListener(({ name }) => {
    if (name === ALARM) void vault.lock();
  });
  vault.onChange(async (change) => {
    if (change === "settings") await watch();
    if (change === "state") await browser.alarms.clear(ALARM);
  });
  void watch();
}
