import type { Account } from "./account.ts";
import type { Policy, Settings } from "./settings.ts";

export type VaultState = "absent" | "locked" | "unlocked" | "damaged";

/** What the rest of the background reads from the vault and writes to it. Each call waits for start-up. */
export interface Vault {
  state(): Promise<VaultState>;
  /** Empty unless unlocked. The array keeps its identity until an account changes. */
  accounts(): Promise<readonly Account[]>;
  /** Durable when it resolves. A replaced password joins `earlierPasswords`. */
  update(id: string, change: Partial<Omit<Account, "id" | "earlierPasswords">>): Promise<void>;
  /** Whether an enabled account has an entry for this host, wildcards included. Works while locked. */
  knowsHost(host: string): Promise<boolean>;
  /** With the policy's limits applied. */
  settings(): Promise<Settings>;
  policy(): Promise<Policy>;
  /** A JSON document that stays on this device, sealed with the vault key. Needs the vault unlocked. */
  readLocal<T>(name: string): Promise<T | undefined>;
  /** Durable when it resolves; writes to one name land in call order. */
  writeLocal(name: string, value: unknown): Promise<void>;
  /** Called after the state, an account, a setting or the policy changed. The change waits for it. */
  onChange(listener: () => void | Promise<void>): void;
}
