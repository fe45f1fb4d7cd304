import { isPosternError } from "../errors.ts";
import type { SyncErrorCode } from "./errors.ts";
import { MAX_RETRY_DELAY, MIN_RETRY_DELAY } from "./limits.ts";
import type { Remedy, SyncProblem } from "./status.ts";

const REMEDIES = new Map<string, Remedy>([
  ["sync-login-refused", "enter-password"],
  ["sync-password-changed", "enter-password"],
  ["sync-vault-older", "merge"],
  ["sync-vault-missing", "merge"],
  ["sync-vault-damaged", "replace"],
  ["sync-vault-foreign", "replace"],
  ["sync-vault-weaker", "replace"],
  ["sync-policy-server", "disconnect"],
] satisfies [SyncErrorCode, Remedy][]);

export function remedyFor(code: string): Remedy {
  return REMEDIES.get(code) ?? "wait";
}

/** Doubles with each failure in a row. Up to a quarter is added, so that devices do not all return at once. */
function retryDelay(failures: number): number {
  const delay = MIN_RETRY_DELAY * 2 ** (failures - 1) * (1 + Math.random() / 4);
  return Math.round(Math.min(delay, MAX_RETRY_DELAY));
}

/** The status of a sync that failed with `error`, as the last of `failures` in a row. */
export function problemOf(error: unknown, failures: number, at: number): SyncProblem {
  const { code, details } = isPosternError(error) ? error : { code: "api-internal", details: {} };
  const remedy = remedyFor(code);
  return { code, details, remedy, at, retryAt: remedy === "wait" ? at + retryDelay(failures) : null };
}
