import type { Account } from "../vault/account.ts";
import { type Entry, nextStamp, setFields, type VaultDocument } from "../vault/document.ts";
import { MAX_SITES } from "../vault/limits.ts";
import { joinHistories, SINGLE_FIELDS } from "./merge-entry.ts";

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
  for (const [id, { account: twin }] of merged.entries) {
    if (remote.entries.has(id)) continue;
    const key = twinKey(twin);
    const original = originals.get(key);
    if (!original) continue;
    const { account } = original;
    const sites = [...new Set([...account.sites, ...twin.sites])];
    if (sites.length > MAX_SITES) continue;
    const usedStrongScheme = account.usedStrongScheme || twin.usedStrongScheme;
    const earlierPasswords = joinHistories(account.earlierPasswords, twin.earlierPasswords);
    const folded = setFields(original, { sites, usedStrongScheme, earlierPasswords }, stamp);
    originals.set(key, folded);
    entries.set(account.id, folded);
    entries.delete(id);
    tombstones.set(id, stamp);
  }
  if (entries.size === merged.entries.size) return merged;
  return { entries, tombstones, seen: new Map(merged.seen).set(device, stamp[0]) };
}
