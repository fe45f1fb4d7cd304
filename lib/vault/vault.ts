import type { Account } from "./account.ts";
import type { Stamp, VaultDocument } from "./document.ts";
import type { Keyring } from "./keyring.ts";
import type { Policy, Settings } from "./settings.ts";

export type VaultState = "absent" | "locked" | "unlocked" | "damaged";

/** What the rest of the background reads from the vault and writes to it. Each call waits for start-up. */
export interface Vault {
  state(): Promise<VaultState>;
  /** Empty unless unlocked. The array keeps its identity until an account changes. */
  accounts(): Promise<readonly Account[]>;
  /** Durable when it resolves. A replaced password joins `earlierPasswords`. */
  update(id: string, change: Partial<Omit<Account, "id" | "earlierPasswords">>): Promise<void>;
  /**
   * Whether an enabled account has an entry for this host and port, wildcards included. Works while locked.
   * With `offersNegotiate`, accounts that leave Negotiate to the browser do not count.
   */
  knowsHost(host: string, port: number, offersNegotiate?: boolean): Promise<boolean>;
  /** With the policy's limits applied. */
  settings(): Promise<Settings>;
  policy(): Promise<Policy>;
  /** A JSON document that stays on this device, sealed with the vault key. Needs the vault unlocked. */
  readLocal<T>(name: string): Promise<T | undefined>;
  /** Durable when it resolves; writes land in call order. `undefined` removes the document. */
  writeLocal(name: string, value: unknown): Promise<void>;
  /** Called after the state, an account, a setting or the policy changed. The change waits for it. */
  onChange(listener: () => void | Promise<void>): void;
}

/** The unlocked vault at one moment. */
export interface Snapshot {
  /** Keeps its identity until it changes. */
  readonly document: VaultDocument;
  readonly keyring: Keyring;
  /** This profile's name in stamps. */
  readonly device: string;
}

/** One atomic write. What it leaves out stays as it is. */
export interface Commit {
  document?: VaultDocument;
  /** Another device's key and header, or this key under a new master password. Local documents stay readable. */
  keyring?: Keyring;
  /** Local documents by name. */
  local?: Readonly<Record<string, unknown>>;
}

/** The vault as sync needs it. All but `install` need it unlocked. */
export interface SyncableVault extends Vault {
  snapshot(): Promise<Snapshot>;
  /**
   * Reads, changes and writes with no other write between. `stamp` is for a change to the current document.
   * If `change` throws or the write fails, nothing changes. Resolves after the `onChange` listeners.
   */
  transact(change: (current: Snapshot, stamp: Stamp) => Commit): Promise<Snapshot>;
  /** Makes the vault of a profile that has none, and leaves it unlocked. */
  install(first: Commit & { keyring: Keyring }): Promise<void>;
  /** Fails with "vault-wrong-password" unless this is the master password. */
  checkMasterPassword(masterPassword: string): Promise<void>;
  /** Rewraps the vault key on this device alone. */
  changeMasterPassword(current: string, next: string): Promise<void>;
}
