import type { Transport } from "../beep/transport.ts";
import type { SyncableVault } from "../vault/vault.ts";
import type { SyncStep } from "./status.ts";

/** Opens a connection, or throws a SyncError that says why not. It gives up when `signal` aborts. */
export type Dial = (url: string, signal: AbortSignal) => Promise<Transport>;

/** What the engine works with during one operation. The engine itself keeps no state. */
export interface Context {
  vault: SyncableVault;
  dial: Dial;
  /** Aborts, with the error to throw, when the vault locks or the user disconnects. */
  signal: AbortSignal;
  /** Milliseconds since 1970. */
  now(): number;
  report(step: SyncStep): void;
}
