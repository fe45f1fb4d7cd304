import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { routes } from "../../lib/api/router.ts";
import type { VaultApi } from "../../lib/api/vault-api.ts";
import { VAULT_ARGUMENTS } from "../../lib/api/vault-arguments.ts";
import { vaultMethods } from "../../lib/api/vault-methods.ts";
import { providePart } from "../../lib/parts/registry.ts";
import * as publicSuffix from "../../lib/sites/public-suffix.ts";
import { argon2idFrom } from "../../lib/vault/argon2.ts";
import { createKeyring, type Keyring } from "../../lib/vault/keyring.ts";
import { Preferences } from "../../lib/vault/preferences.ts";
import type { StorageArea } from "../../lib/vault/storage.ts";
import { VaultStore } from "../../lib/vault/store.ts";
import { MASTER_PASSWORD } from "./master-password.ts";

export const argon2id = argon2idFrom(
  readFileSync(createRequire(import.meta.url).resolve("@phi-ag/argon2/argon2.wasm")),
);

providePart("argon2", { argon2id });
providePart("public-suffix", publicSuffix);

/** A storage area that keeps JSON text, as Chromium's does. */
export class MemoryArea implements StorageArea {
  items = new Map<string, string>();
  /** Runs before each write, and may throw or stall. */
  beforeWrite: (keys: string[]) => unknown = () => {};

  async get(key: string) {
    const text = this.items.get(key);
    return text === undefined ? {} : { [key]: JSON.parse(text) };
  }

  async set(items: Record<string, unknown>) {
    await this.beforeWrite(Object.keys(items));
    for (const [key, value] of Object.entries(items)) this.items.set(key, JSON.stringify(value));
  }

  async remove(keys: string[]) {
    await this.beforeWrite(keys);
    for (const key of keys) this.items.delete(key);
  }
}

/** One browser profile in memory, with the real vault running on it. */
export class MemoryProfile {
  readonly local = new MemoryArea();
  session = new MemoryArea();
  managed: Record<string, unknown> = {};
  freeBytes = Number.POSITIVE_INFINITY;
  now = Date.now;
  vault = this.#start();
  /** Arguments are checked as they are for a page. */
  api = this.#serve();

  restartBackground(): void {
    this.vault = this.#start();
    this.api = this.#serve();
  }

  restartBrowser(): void {
    this.session = new MemoryArea();
    this.restartBackground();
  }

  async setPolicy(managed: Record<string, unknown>): Promise<void> {
    this.managed = managed;
    await this.vault.preferences.refreshPolicy();
  }

  #start(): VaultStore {
    const storage = { local: this.local, session: this.session, freeBytes: async () => this.freeBytes };
    return new VaultStore(storage, new Preferences(this.local, async () => this.managed), () => this.now());
  }

  #serve(): VaultApi {
    const all = routes<VaultApi>(VAULT_ARGUMENTS, vaultMethods(this.vault));
    const methods = all.map(([name, run]) => [name, (...args: unknown[]) => run(args)]);
    return Object.fromEntries(methods);
  }
}

let shared: Promise<Keyring> | undefined;

/** A keyring under `MASTER_PASSWORD`, made once since Argon2id is slow. */
export function sharedKeyring(): Promise<Keyring> {
  shared ??= createKeyring(MASTER_PASSWORD);
  return shared;
}

/** A profile with an empty, unlocked vault under `MASTER_PASSWORD`. */
export async function unlockedProfile(): Promise<MemoryProfile> {
  const profile = new MemoryProfile();
  await profile.vault.install({ keyring: await sharedKeyring() });
  return profile;
}
