import { browser } from "wxt/browser";
import { startAutoLock } from "./auto-lock.ts";
import { Preferences } from "./preferences.ts";
import type { VaultStorage } from "./storage.ts";
import { VaultStore } from "./store.ts";

/** What only Chromium's storage areas have. */
interface ChromiumArea {
  QUOTA_BYTES: number;
  getBytesInUse(keys: null): Promise<number>;
  setAccessLevel(options: { accessLevel: "TRUSTED_CONTEXTS" }): Promise<void>;
}

async function readManaged(): Promise<Record<string, unknown>> {
  try {
    return await browser.storage.managed.get(null);
  } catch (error) {
    // This is how Firefox says that there is no policy.
    if (/manifest not found/i.test(String(error))) return {};
    throw error;
  }
}

/** Chromium lets content scripts read and write an area until it is told otherwise. Older versions refuse. */
async function hideFromContentScripts(area: unknown): Promise<void> {
  await (area as ChromiumArea).setAccessLevel({ accessLevel: "TRUSTED_CONTEXTS" });
}

/** The vault on this browser's storage, with auto-lock and policy. Call it once, synchronously, at start-up. */
export function openVault(): VaultStore {
  const { local, session, managed } = browser.storage;
  const storage: VaultStorage = { local, session };
  if (!import.meta.env.FIREFOX) {
    const area = local as unknown as ChromiumArea;
    storage.freeBytes = async () => area.QUOTA_BYTES - (await area.getBytesInUse(null));
    void Promise.allSettled([local, managed].map(hideFromContentScripts));
    // A listener on every area would be sent two copies of the vault at each save.
    managed.onChanged.addListener(() => void preferences.refreshPolicy());
  }
  const preferences = new Preferences(local, readManaged);
  const vault = new VaultStore(storage, preferences);
  startAutoLock(vault);
  return vault;
}
