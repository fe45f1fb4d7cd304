import * as v from "valibot";
import { decodeBase64, encodeBase64 } from "../bytes.ts";
import { createQueue } from "../waiting.ts";
import type { Account } from "./account.ts";
import { checkLengths } from "./account-input.ts";
import { REFUSAL_FIELDS } from "./account-schema.ts";
import { editEntry, entryOf, nextStamp, putEntries, type Stamp, type VaultDocument } from "./document.ts";
import { VaultError } from "./errors.ts";
import { hashesCover } from "./host-hashes.ts";
import { headerLine, type Keyring, rewrapKeyring, unlockKeyring } from "./keyring.ts";
import { RESERVED_STORAGE_BYTES } from "./limits.ts";
import type { Preferences } from "./preferences.ts";
import {
  localItem,
  newProfile,
  type OpenVault,
  openLocal,
  openProfile,
  parseStored,
  type StoredVault,
  sealLocals,
  sealProfile,
} from "./profile.ts";
import { readItem, removeItems, storageFull, type VaultStorage, writeItems } from "./storage.ts";
import type { Commit, Snapshot, SyncableVault, VaultState } from "./vault.ts";

const VAULT_ITEM = "vault";
const KEY_ITEM = "vault-key";
/** In `storage.session`, and removed with the key. */
export const UNDO_ITEM = "vault-undo";

export type Change = "state" | "accounts" | "settings";

type Held =
  | { state: "absent" }
  | { state: "damaged"; error: unknown }
  | { state: "locked"; stored: StoredVault }
  | { state: "unlocked"; stored: StoredVault; open: OpenVault };

const NO_ACCOUNTS: readonly Account[] = [];
const accountLists = new WeakMap<VaultDocument["entries"], readonly Account[]>();

function sizeOf(stored: StoredVault): number {
  return stored.body.length + stored.profile.hostHashes.length;
}

/** The vault of this browser profile. Memory changes only after storage has taken the write. */
export class VaultStore implements SyncableVault {
  readonly storage: VaultStorage;
  readonly preferences: Preferences;
  readonly #now: () => number;
  readonly #enqueue = createQueue();
  readonly #listeners: ((change: Change) => void | Promise<void>)[] = [];
  #held: Promise<Held> | undefined;

  constructor(storage: VaultStorage, preferences: Preferences, now: () => number = Date.now) {
    this.storage = storage;
    this.preferences = preferences;
    this.#now = now;
    preferences.onChange(() => this.#announce("settings"));
  }

  async state(): Promise<VaultState> {
    return (await this.#current()).state;
  }

  async accounts(): Promise<readonly Account[]> {
    const held = await this.#current();
    if (held.state !== "unlocked") return NO_ACCOUNTS;
    const { entries } = held.open.document;
    const list = accountLists.get(entries) ?? Array.from(entries.values(), ({ account }) => account);
    accountLists.set(entries, list);
    return list;
  }

  async knowsHost(host: string, port: number, offersNegotiate = false): Promise<boolean> {
    const held = await this.#current();
    return "stored" in held && hashesCover(held.stored.profile, host, port, offersNegotiate);
  }

  settings() {
    return this.preferences.settings();
  }

  async policy() {
    return (await this.preferences.policy()).policy;
  }

  onChange(listener: (change: Change) => void | Promise<void>): void {
    this.#listeners.push(listener);
  }

  async snapshot(): Promise<Snapshot> {
    return (await this.#unlocked()).open;
  }

  async update(id: string, change: Partial<Omit<Account, "id" | "earlierPasswords">>): Promise<void> {
    checkLengths(change);
    // A stray member or a NaN, once stored, would keep the whole vault from opening.
    const refusal = change.refusal && v.parse(v.object(REFUSAL_FIELDS), change.refusal);
    await this.transact(({ document }, stamp) => {
      const entry = entryOf(document, id);
      const edited = editEntry(entry, { ...change, refusal }, stamp, this.#now());
      return edited === entry ? {} : { document: putEntries(document, [edited], stamp) };
    });
  }

  readLocal<T>(name: string): Promise<T | undefined> {
    return this.#enqueue(async () => {
      const { open } = await this.#unlocked();
      return openLocal(open, name, await readItem(this.storage.local, localItem(name))) as T | undefined;
    });
  }

  async writeLocal(name: string, value: unknown): Promise<void> {
    await this.transact(() => ({ local: { [name]: value } }));
  }

  async transact(change: (current: Snapshot, stamp: Stamp) => Commit | Promise<Commit>): Promise<Snapshot> {
    const [before, after] = await this.#enqueue(async () => {
      const { open, stored } = await this.#unlocked();
      const commit = await change(open, nextStamp(open.document, open.device, this.#now()));
      return [open, await this.#write(open, commit, stored)] as const;
    });
    if (after.document.entries !== before.document.entries) await this.#announce("accounts");
    return after;
  }

  /** Like `transact`, for a change to the document that has a result. */
  async apply<T>(change: (document: VaultDocument, stamp: Stamp) => { document: VaultDocument; result: T }) {
    let result: T | undefined;
    await this.transact((current, stamp) => {
      const made = change(current.document, stamp);
      result = made.result;
      return { document: made.document };
    });
    return result as T;
  }

  async install(first: Commit & { keyring: Keyring }, profile = newProfile(first.keyring)): Promise<void> {
    await this.#enqueue(async () => {
      if ((await readItem(this.storage.local, VAULT_ITEM)) !== undefined) {
        throw new VaultError("vault-exists", "This profile already has a vault");
      }
      await this.#write(profile, first);
    });
    await this.#announce("state");
  }

  /** Reads storage afresh, so that a vault which was put right since start-up opens. */
  async unlock(masterPassword: string): Promise<void> {
    if ((await this.state()) === "unlocked") return this.checkMasterPassword(masterPassword);
    const stored = storedOf(await this.#readLocked());
    const { key } = await unlockKeyring(stored.header, masterPassword);
    await this.#enqueue(async () => {
      if ((await this.state()) === "unlocked") return;
      const held = await this.#readLocked();
      const latest = storedOf(held);
      if (headerLine(latest.header) !== headerLine(stored.header)) throw locked();
      try {
        const open = openProfile(latest, key);
        await this.#keepKey(key);
        this.#hold({ state: "unlocked", stored: latest, open });
      } catch (error) {
        this.#hold({ state: "damaged", error });
        throw error;
      }
    }).finally(() => this.#announce("state"));
  }

  async lock(): Promise<void> {
    if (await this.#enqueue(() => this.#forgetKey())) await this.#announce("state");
  }

  /** Empties the profile in one write with `keep(vault)`, the items that preserve the sealed vault elsewhere. */
  async vacate(keep: (vault: unknown) => Record<string, unknown>): Promise<void> {
    await this.#enqueue(async () => {
      const vault = await readItem(this.storage.local, VAULT_ITEM);
      if (vault === undefined) throw absent();
      await this.#forgetKey();
      await writeItems(this.storage.local, { ...keep(vault), [VAULT_ITEM]: null });
      this.#hold({ state: "absent" });
    }).finally(() => this.#announce("state"));
  }

  async checkMasterPassword(masterPassword: string): Promise<void> {
    await unlockKeyring((await this.snapshot()).keyring.header, masterPassword);
  }

  async changeMasterPassword(current: string, next: string): Promise<void> {
    await this.transact(async ({ keyring }) => ({
      keyring: await rewrapKeyring(await unlockKeyring(keyring.header, current), next),
    }));
  }

  #current(): Promise<Held> {
    this.#held ??= this.#load().catch((error) => {
      this.#held = undefined;
      throw error;
    });
    return this.#held;
  }

  #hold(held: Held): void {
    this.#held = Promise.resolve(held);
  }

  async #unlocked(): Promise<Held & { state: "unlocked" }> {
    const held = await this.#current();
    if (held.state === "unlocked") return held;
    storedOf(held);
    throw locked();
  }

  async #readLocked(): Promise<Held> {
    const value = await readItem(this.storage.local, VAULT_ITEM);
    if (value === undefined) return { state: "absent" };
    try {
      return { state: "locked", stored: parseStored(value) };
    } catch (error) {
      return { state: "damaged", error };
    }
  }

  async #load(): Promise<Held> {
    const [held, item] = await Promise.all([this.#readLocked(), readItem(this.storage.session, KEY_ITEM)]);
    const key = typeof item === "string" && decodeBase64(item);
    if (held.state !== "locked" || !key) return held;
    try {
      return { state: "unlocked", stored: held.stored, open: openProfile(held.stored, key) };
    } catch {
      // The background may have stopped between storing a new key and keeping it. Unlocking tells.
      await removeItems(this.storage.session, [KEY_ITEM, UNDO_ITEM]);
      return held;
    }
  }

  /** If this fails, the vault merely locks when the background next stops. */
  async #keepKey(key: Uint8Array): Promise<void> {
    await writeItems(this.storage.session, { [KEY_ITEM]: encodeBase64(key) }).catch(() => {});
  }

  /** Resolves to whether the vault was unlocked. */
  async #forgetKey(): Promise<boolean> {
    await removeItems(this.storage.session, [KEY_ITEM, UNDO_ITEM]);
    const held = await this.#current();
    if ("stored" in held) this.#hold({ state: "locked", stored: held.stored });
    return held.state === "unlocked";
  }

  async #write(before: OpenVault, commit: Commit, previous?: StoredVault): Promise<OpenVault> {
    const { document = before.document, keyring = before.keyring, local = {} } = commit;
    const items = sealLocals(before, local);
    if (previous && document === before.document && keyring === before.keyring) {
      if (Object.keys(items).length > 0) await writeItems(this.storage.local, items);
      return before;
    }
    const open = { ...before, document, keyring };
    const stored = sealProfile(open);
    if (document.entries.size > before.document.entries.size) {
      const growth = sizeOf(stored) - (previous ? sizeOf(previous) : 0);
      const free = (await this.storage.freeBytes?.()) ?? Number.POSITIVE_INFINITY;
      if (growth + RESERVED_STORAGE_BYTES > free) throw storageFull();
    }
    await writeItems(this.storage.local, { ...items, [VAULT_ITEM]: stored });
    if (!previous || keyring.key !== before.keyring.key) await this.#keepKey(keyring.key);
    this.#hold({ state: "unlocked", stored, open });
    return open;
  }

  /** Runs outside the queue, so a listener may write. The change is stored whatever a listener throws. */
  async #announce(change: Change): Promise<void> {
    await Promise.allSettled(this.#listeners.map(async (listener) => listener(change)));
  }
}

function absent(): VaultError {
  return new VaultError("vault-absent", "This profile has no vault");
}

function locked(): VaultError {
  return new VaultError("vault-locked", "The vault is locked");
}

function storedOf(held: Held): StoredVault {
  if (held.state === "absent") throw absent();
  if (held.state === "damaged") throw held.error;
  return held.stored;
}
