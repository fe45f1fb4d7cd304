import type { Account } from "./account.ts";
import { compareStamps, type Entry, joinHistories, type Stamp, setFields, stampOf } from "./document.ts";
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
