import type { SyncSignIn } from "../sync/enrolment.ts";
import type { SyncStatus } from "../sync/status.ts";

export type { SyncSignIn };

/**
 * What extension pages may ask the background about sync. Every change of status is announced under the
 * topic "sync". A call that fails throws one of `SYNC_ERROR_CODES` or a vault error.
 */
export interface SyncApi {
  syncStatus(): Promise<SyncStatus>;
  /**
   * Creates the server account and uploads the vault. `masterPassword` is this vault's; with no vault yet,
   * one is created with it. "sync-invite-needed" asks for `invite`.
   */
  setUpSync(signIn: SyncSignIn & { invite?: string }): Promise<SyncStatus>;
  /**
   * Joins an existing server account and merges its accounts with those saved here. `masterPassword` is the
   * synced vault's and becomes this device's. It works with no vault yet, and otherwise needs it unlocked.
   * "sync-local-password-needed" asks for `localPassword`, the master password that this device has now.
   */
  joinSync(signIn: SyncSignIn & { localPassword?: string }): Promise<SyncStatus>;
  /** Does not throw when the sync fails: the status has the problem. */
  syncNow(): Promise<SyncStatus>;
  /**
   * The remedy "enter-password". A newer master password becomes this device's. An earlier one, which a
   * restored server wants, only lets this device in to bring the server up to date.
   */
  enterSyncPassword(masterPassword: string): Promise<SyncStatus>;
  /** The remedies "merge" and "replace". Confirm "replace" first: it discards the server's copy. */
  repairSync(remedy: "merge" | "replace"): Promise<SyncStatus>;
  /**
   * The one way to change the master password, with sync on or off. With sync on, the server must be
   * reachable. If it throws, nothing changed; if it is cut off later, the next sync finishes it.
   */
  changeMasterPassword(current: string, next: string): Promise<SyncStatus>;
  /** Stops syncing this device. Its accounts and the server's copy stay. */
  disconnectSync(): Promise<void>;
  /** Removes the server account with its vault, then disconnects. This device's accounts stay. */
  deleteSyncAccount(masterPassword: string): Promise<void>;
}
