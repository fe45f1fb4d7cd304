import type { VaultStore } from "../vault/store.ts";
import { type Alarm, Schedule } from "./schedule.ts";
import { type ServiceOptions, SyncService } from "./service.ts";
import type { SyncStep } from "./status.ts";

/** What sync needs of its surroundings. */
export interface Platform extends Pick<ServiceOptions, "dial" | "now" | "stayAwake"> {
  alarm: Alarm & { onRing(listener: () => void): void };
  notify(): void;
}

/** The service, with a schedule that follows the vault and the alarm. */
export function assembleSync(vault: VaultStore, platform: Platform): SyncService {
  const { alarm, notify } = platform;
  // The vault can lock at any await. The next unlock puts the schedule right.
  const detach = (work: Promise<void>) => void work.catch(() => {});
  const onStatus = (step: SyncStep | null) => {
    notify();
    if (step === "connecting") detach(schedule.started());
    if (step === null) detach(schedule.settled());
  };
  const service = new SyncService({ ...platform, vault, onStatus });
  const schedule = new Schedule(service, vault, alarm, platform.now);
  vault.onChange((change) => {
    if (change !== "accounts") notify();
    detach(change === "state" ? schedule.stateChanged() : schedule.changed());
  });
  alarm.onRing(() => detach(schedule.rang()));
  detach(schedule.changed());
  return service;
}
