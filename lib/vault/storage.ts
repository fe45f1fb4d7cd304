import { VaultError } from "./errors.ts";

/** The part of a `browser.storage` area that the vault uses. One `set` is atomic in both browsers. */
export interface StorageArea {
  get(key: string): Promise<Record<string, unknown>>;
  set(items: Record<string, unknown>): Promise<void>;
  remove(keys: string[]): Promise<void>;
}

export interface VaultStorage {
  local: StorageArea;
  session: StorageArea;
  /** How many more bytes `local` takes, where the browser tells. */
  freeBytes?: () => Promise<number>;
}

export function storageFull(cause?: unknown): VaultError {
  return new VaultError("vault-storage-full", "The browser's storage for Postern is full", { cause });
}

async function guarded<T>(work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (cause) {
    if (/quota|no.space/i.test(String(cause))) throw storageFull(cause);
    throw new VaultError("vault-storage-failed", "The browser's storage failed", { cause });
  }
}

/** The value under `key`. A stored null counts as no value, so that one `set` can also remove. */
export async function readItem(area: StorageArea, key: string): Promise<unknown> {
  return (await guarded(() => area.get(key)))[key] ?? undefined;
}

export function writeItems(area: StorageArea, items: Record<string, unknown>): Promise<void> {
  // With a full quota, Firefox names the cause only for every other write.
  const again = (error: unknown) =>
    /unexpected error/.test(String(error)) ? area.set(items) : Promise.reject(error);
  return guarded(() => area.set(items).catch(again));
}

export function removeItems(area: StorageArea, keys: string[]): Promise<void> {
  return guarded(() => area.remove(keys));
}
