import type { Account } from "../vault/account.ts";
import { type Entry, nextStamp, type VaultDocument } from "../vault/document.ts";
import { absorb } from "../vault/merge-accounts.ts";
import { SINGLE_FIELDS } from "./merge-entry.ts";

function twinKey(account: Account): string {
  const { password, pendingPassword, allowedInitiators } = account;
  const single = SINGLE_FIELDS.map((field) => account[field]);
  return JSON.stringify([password, pendingPassword, allowedInitiators.toSorted(), single]);
}

/**
 * For a device that joins: an account that was saved both here and on the server, with the same login and
 * options, becomes the server's account with the sites of both. Two would make every login ambiguous.
 */
export function foldTwins(
  merged: VaultDocument,
  remote: VaultDocument,
  device: string,
  now: number,
): VaultDocument {
  const originals = new Map<string, Entry>();
  for (const [id, entry] of merged.entries)
    if (remote.entries.has(id)) originals.set(twinKey(entry.account), entry);

  const stamp = nextStamp(merged, device, now);
  const entries = new Map(merged.entries);
  const tombstones = new Map(merged.tombstones);
  for (const [id, twin] of merged.entries) {
    if (remote.entries.has(id)) continue;
    const key = twinKey(twin.account);
    const original = originals.get(key);
    const folded = original && absorb(original, twin, stamp);
    if (!folded) continue;
    originals.set(key, folded);
    entries.set(folded.account.id, folded);
    entries.delete(id);
    tombstones.set(id, stamp);
  }
  if (entries.size === merged.entries.size) return merged;
  return { entries, tombstones, seen: new Map(merged.seen).set(device, stamp[0]) };
}
