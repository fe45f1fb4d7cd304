import { browser } from "wxt/browser";
import { stayAwake } from "../awake.ts";
import { notifyPages } from "../notify.ts";
import type { VaultStore } from "../vault/store.ts";
import { assembleSync } from "./assembly.ts";
import { dial } from "./dial.ts";
import { POLL_INTERVAL } from "./limits.ts";
import type { SyncService } from "./service.ts";

const ALARM = "sync";
const MINUTE = 60_000;

/** Sync in this browser. Call it once, synchronously, at start-up. */
export function startSync(vault: VaultStore): SyncService {
  return assembleSync(vault, {
    dial,
    stayAwake,
    now: Date.now,
    notify: () => notifyPages("sync"),
    alarm: {
      set: async (delay) =>
        browser.alarms.create(ALARM, { when: Date.now() + delay, periodInMinutes: POLL_INTERVAL / MINUTE }),
      clear: () => browser.alarms.clear(ALARM),
      onRing: (listener) => browser.alarms.onAlarm.addListener(({ name }) => name === ALARM && listener()),
    },
  });
}
