import type { Account } from "./account.ts";
import { optionsKey } from "./bulk.ts";
import {
  compareStamps,
  deleteEntry,
  type Entry,
  entryOf,
  joinHistories,
  putEntries,
  type Stamp,
  setFields,
  stampOf,
  type VaultDocument,
} from "./document.ts";
import { VaultError } from "./errors.ts";
import { MAX_SITES } from "./limits.ts";

/** The sites of both accounts, or null if one account cannot hold them. */
function joinSites(first: Account, second: Account): string[] | null {
  const sites = [...new Set([...first.sites, ...second.sites])];
  return sites.length > MAX_SITES ? null : sites;
}

/** Whether it has a refusal, and has had its username and password since before that. */
function isStillRefused(entry: Entry): boolean {
  const refused = stampOf(entry, "refusal");
  const predates = (field: "username" | "password") => compareStamps(stampOf(entry, field), refused) <= 0;
  return entry.account.refusal !== null && predates("username") && predates("password");
}

/** `kept` with the sites, earlier passwords and marks of `other` too. Null if the sites do not fit. */
export function absorb(kept: Entry, other: Entry, stamp: Stamp): Entry | null {
  const [first, second] = [kept.account, other.account];
  const sites = joinSites(first, second);
  const usedStrongScheme = first.usedStrongScheme || second.usedStrongScheme;
  const earlierPasswords = joinHistories(first.earlierPasswords, second.earlierPasswords);
  const refusal = [kept, other].find(isStillRefused)?.account.refusal ?? first.refusal ?? second.refusal;
  return sites && setFields(kept, { sites, usedStrongScheme, earlierPasswords, refusal }, stamp);
}

/** The username in lower case, without `DOMAIN\` or `@domain`. */
function bareName({ username }: Account): string {
  return username.replace(/^[^\\]*\\|@[^@]*$/, "").toLowerCase();
}

/**
 * Whether two accounts hold one login with the same kind and options, and their sites fit in one account.
 * It does not compare the domains in the usernames: the caller knows whether they are the same.
 */
export function canMerge(first: Account, second: Account): boolean {
  return (
    first.id !== second.id &&
    first.password === second.password &&
    first.pendingPassword === null &&
    second.pendingPassword === null &&
    bareName(first) === bareName(second) &&
    optionsKey(first) === optionsKey(second) &&
    joinSites(first, second) !== null
  );
}

/** Makes two accounts one, as one change. Fails with "vault-cannot-merge" unless `canMerge` allows it. */
export function mergeAccounts(
  document: VaultDocument,
  keepId: string,
  otherId: string,
  stamp: Stamp,
): VaultDocument {
  const [kept, other] = [entryOf(document, keepId), entryOf(document, otherId)];
  const merged = canMerge(kept.account, other.account) && absorb(kept, other, stamp);
  if (!merged) throw new VaultError("vault-cannot-merge", "These accounts cannot be merged");
  // A site that had its content script keeps it.
  const imported = kept.account.imported && other.account.imported;
  // Even if no field changed, it must outlive a deletion: another device may have merged the other way.
  const entry = { ...setFields(merged, { imported }, stamp), restored: stamp };
  return deleteEntry(putEntries(document, [entry], stamp), otherId, stamp);
}
