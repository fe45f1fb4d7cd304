import type { SyncableVault } from "../vault/vault.ts";
import { EDIT_DELAY, MAX_RETRY_DELAY, MIN_RETRY_DELAY, POLL_INTERVAL } from "./limits.ts";
import { hasUnsent, type Link } from "./link.ts";
import { policyAllows, type SyncService } from "./service.ts";

/** A timer that outlives the background. It rings after `delay` and then every `POLL_INTERVAL`. */
export interface Alarm {
  set(delay: number): Promise<unknown>;
  clear(): Promise<unknown>;
}

/** Decides when to sync without being asked: after an edit, on unlock and when the alarm rings. */
export class Schedule {
  readonly #service: SyncService;
  readonly #vault: SyncableVault;
  readonly #alarm: Alarm;
  readonly #now: () => number;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(service: SyncService, vault: SyncableVault, alarm: Alarm, now: () => number) {
    this.#service = service;
    this.#vault = vault;
    this.#alarm = alarm;
    this.#now = now;
  }

  /** An account or the policy changed, or the background woke. Syncs shortly if that calls for it. */
  async changed(): Promise<void> {
    if (this.#timer !== undefined || !(await this.#isDue())) return;
    this.#timer ??= setTimeout(async () => {
      this.#timer = undefined;
      if (await this.#isDue().catch(() => false)) this.#start();
    }, EDIT_DELAY);
    await this.#alarm.set(MIN_RETRY_DELAY);
  }

  /** The vault was locked or unlocked. An unlock gets one try even after a refusal, which may have been mended. */
  async stateChanged(): Promise<void> {
    if (!(await this.#service.link())) return void (await this.#alarm.clear());
    this.#start();
  }

  async rang(): Promise<void> {
    const link = await this.#service.link();
    if (link && !needsUser(link)) this.#start();
    else await this.#alarm.clear();
  }

  /** A connection begins. If the background is stopped during it, the alarm takes up the work. */
  async started(): Promise<void> {
    await this.#alarm.set(MIN_RETRY_DELAY);
  }

  /** An operation ended. Sets the alarm for the next sync. */
  async settled(): Promise<void> {
    const link = await this.#service.link();
    if (!link || needsUser(link)) return void (await this.#alarm.clear());
    const retryAt = link.problem?.retryAt;
    let delay = retryAt ? retryAt - this.#now() : POLL_INTERVAL;
    if (await this.#isDue()) delay = 0;
    await this.#alarm.set(Math.min(Math.max(delay, MIN_RETRY_DELAY), MAX_RETRY_DELAY));
  }

  async #isDue(): Promise<boolean> {
    const link = await this.#service.link();
    if (!link) return false;
    const allowed = policyAllows((await this.#vault.policy()).syncServer, link.server);
    if (link.problem?.code === "sync-policy-server") return allowed;
    return !allowed || (!link.problem && hasUnsent(link, (await this.#vault.snapshot()).document));
  }

  #start(): void {
    // It throws only if sync was turned off or the vault locked meanwhile.
    this.#service.syncNow().catch(() => {});
  }
}

function needsUser({ problem }: Link): boolean {
  return problem !== null && problem.remedy !== "wait";
}
