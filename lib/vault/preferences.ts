import * as v from "valibot";
import { createQueue, within } from "../waiting.ts";
import { VaultError } from "./errors.ts";
import { MAX_AUTO_LOCK_MINUTES, MIN_AUTO_LOCK_MINUTES } from "./limits.ts";
import { applyPolicy, type CheckedPolicy, parsePolicy } from "./policy.ts";
import { DEFAULT_SETTINGS, type Settings } from "./settings.ts";
import { readItem, type StorageArea, writeItems } from "./storage.ts";

const SETTINGS_ITEM = "settings";
const POLICY_ITEM = "last-policy";
/** How long the first start in a profile waits for managed storage. Later ones use the last policy meanwhile. */
export const FIRST_POLICY_WAIT_MS = 2000;

type Managed = Record<string, unknown>;

/** The type and range of each setting. */
export const SETTINGS_FIELDS = {
  paused: v.boolean(),
  privateWindows: v.boolean(),
  containers: v.boolean(),
  autoLockMinutes: v.union([
    v.literal(0),
    v.pipe(v.number(), v.minValue(MIN_AUTO_LOCK_MINUTES), v.maxValue(MAX_AUTO_LOCK_MINUTES)),
  ]),
  lockOnScreenLock: v.boolean(),
};

function parseSettings(stored: unknown): Settings {
  const valid = Object.entries(SETTINGS_FIELDS).flatMap(([name, schema]) => {
    const value = (stored as Record<string, unknown> | undefined)?.[name];
    return v.is(schema, value) ? [[name, value]] : [];
  });
  return { ...DEFAULT_SETTINGS, ...Object.fromEntries(valid) };
}

/** The user's settings and the administrator's policy. Both are readable while the vault is locked. */
export class Preferences {
  readonly #local: StorageArea;
  readonly #readManaged: () => Promise<Managed>;
  readonly #enqueue = createQueue();
  readonly #started: Promise<void>;
  #listener = async () => {};
  #chosen = DEFAULT_SETTINGS;
  #managed: string | undefined;
  #checked = parsePolicy({});

  constructor(local: StorageArea, readManaged: () => Promise<Managed>) {
    this.#local = local;
    this.#readManaged = readManaged;
    this.#started = this.#start();
  }

  onChange(listener: () => Promise<void>): void {
    this.#listener = listener;
  }

  /** With the policy's limits applied. */
  async settings(): Promise<Settings> {
    await this.#started;
    return applyPolicy(this.#chosen, this.#checked.policy);
  }

  async policy(): Promise<CheckedPolicy> {
    await this.#started;
    return this.#checked;
  }

  async update(change: Partial<Settings>): Promise<void> {
    const limit = (await this.policy()).policy.maxAutoLockMinutes;
    const minutes = change.autoLockMinutes;
    if (limit !== undefined && minutes !== undefined && (minutes === 0 || minutes > limit)) {
      const details = { limit };
      throw new VaultError("vault-auto-lock-policy", `Policy locks the vault within ${limit} minutes`, {
        details,
      });
    }
    await this.#enqueue(async () => {
      const given = Object.entries(change).filter(([, value]) => value !== undefined);
      const chosen = { ...this.#chosen, ...Object.fromEntries(given) };
      await writeItems(this.#local, { [SETTINGS_ITEM]: { version: 1, ...chosen } });
      this.#chosen = chosen;
    });
    await this.#listener();
  }

  /** Reads managed storage again. If that fails, the last policy stays in force. */
  async refreshPolicy(): Promise<void> {
    const managed = await this.#readManaged().catch(() => undefined);
    if (!managed || JSON.stringify(managed) === this.#managed) return;
    this.#usePolicy(managed);
    void writeItems(this.#local, { [POLICY_ITEM]: managed }).catch(() => {});
    // A listener reads the policy, which at start-up waits for this very call.
    void this.#listener();
  }

  #usePolicy(managed: Managed): void {
    this.#managed = JSON.stringify(managed);
    this.#checked = parsePolicy(managed);
  }

  async #start(): Promise<void> {
    const read = (key: string) => readItem(this.#local, key).catch(() => undefined);
    const [settings, last] = await Promise.all([read(SETTINGS_ITEM), read(POLICY_ITEM)]);
    this.#chosen = parseSettings(settings);
    if (typeof last === "object" && this.#managed === undefined) this.#usePolicy(last as Managed);
    const refreshed = this.refreshPolicy();
    if (this.#managed === undefined) await within(FIRST_POLICY_WAIT_MS, refreshed);
  }
}
