import { FIELDS } from "../vault/account.ts";
import { sameValue, type VaultDocument } from "../vault/document.ts";
import type { Changes } from "./status.ts";

const VISIBLE_FIELDS = FIELDS.filter((field) => !["usedStrongScheme", "imported", "refusal"].includes(field));

export const NO_CHANGES: Changes = { added: 0, changed: 0, removed: 0, conflicts: 0 };

/** Counts what happened to the accounts between two documents, on top of `start`. */
export function countChanges(before: VaultDocument, after: VaultDocument, start = NO_CHANGES): Changes {
  const changes = { ...start };
  for (const [id, { account }] of after.entries) {
    const old = before.entries.get(id)?.account;
    if (old === account) continue;
    if (!old) changes.added++;
    else if (VISIBLE_FIELDS.some((field) => !sameValue(old[field], account[field]))) changes.changed++;
    if (account.notice && account.notice !== old?.notice) changes.conflicts++;
  }
  for (const id of before.entries.keys()) if (!after.entries.has(id)) changes.removed++;
  return changes;
}
