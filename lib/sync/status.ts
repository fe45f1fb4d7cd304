import type { ErrorDetails } from "../errors.ts";

/** Counts of accounts. */
export interface Changes {
  added: number;
  changed: number;
  removed: number;
  /** Accounts that got a `notice`. */
  conflicts: number;
}

export interface SyncResult {
  /** Milliseconds since 1970. */
  at: number;
  /** What this sync did to the accounts on this device. */
  received: Changes;
  /** What it did to the server's copy. */
  sent: Changes;
}

/** What ends a problem. "wait" retries by itself; the others stop automatic syncs until the user acts. */
export type Remedy = "wait" | "enter-password" | "merge" | "replace" | "disconnect";

export interface SyncProblem {
  /** One of `SYNC_ERROR_CODES`, or a vault error such as a full storage. */
  code: string;
  details: ErrorDetails;
  remedy: Remedy;
  /** Milliseconds since 1970. */
  at: number;
  /** When the next automatic try is due, for "wait". */
  retryAt: number | null;
}

export type SyncStep = "deriving-keys" | "connecting" | "downloading" | "merging" | "uploading";

export interface SyncStatus {
  /** Null while sync is off or the vault is not unlocked. */
  link: { server: string; account: string } | null;
  /** The only server that the administrator allows. */
  policyServer: string | null;
  /** What is running now, also during set-up. */
  step: SyncStep | null;
  /** When this device last agreed with the server, in milliseconds since 1970. */
  syncedAt: number | null;
  /** The last sync that moved anything. */
  lastResult: SyncResult | null;
  /** Why the last try failed. */
  problem: SyncProblem | null;
  /** The master password has changed here, and the server does not have the change yet. */
  passwordChangePending: boolean;
}
