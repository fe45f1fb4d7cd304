import type { ImportCheck, ImportResult, NewAccount } from "../api/vault-api.ts";
import { ACCOUNT_DEFAULTS, type Account } from "./account.ts";
import { checkAccountCount } from "./account-input.ts";
import { randomId } from "./cipher.ts";
import { type Entry, putEntries, type Stamp, setFields, type VaultDocument } from "./document.ts";
import { MAX_SITES } from "./limits.ts";

export interface BulkChange {
  document: VaultDocument;
  result: ImportResult;
}

/** The accounts that share a kind, username and password. */
interface Group {
  sites: Set<string>;
  /** The account that gains the group's new sites, and its sites so far. */
  target?: { entry: Entry; sites: string[] };
}

function loginKey({ kind = "site", username, password }: NewAccount): string {
  return JSON.stringify([kind, username, password]);
}

function siteKey({ kind = "site", username }: NewAccount, site: string): string {
  return `${kind} ${site} ${username}`;
}

function groupIn(groups: Map<string, Group>, login: NewAccount): Group {
  const key = loginKey(login);
  const group = groups.get(key) ?? { sites: new Set() };
  groups.set(key, group);
  return group;
}

function groupsOf(document: VaultDocument): Map<string, Group> {
  const groups = new Map<string, Group>();
  for (const entry of document.entries.values()) {
    const group = groupIn(groups, entry.account);
    for (const site of entry.account.sites) group.sites.add(site);
    group.target ??= { entry, sites: [...entry.account.sites] };
  }
  return groups;
}

/** A new account's entry, from cleaned fields. */
export function newEntry(fields: NewAccount & Partial<Account>, stamp: Stamp): Entry {
  return { account: { ...ACCOUNT_DEFAULTS, ...fields, id: randomId(12) }, created: stamp, changed: {} };
}

/** Returns a function that tells what importing a cleaned login into `document` would do. */
export function importChecker(document: VaultDocument): (login: NewAccount) => ImportCheck {
  const groups = groupsOf(document);
  const taken = new Set<string>();
  for (const { account } of document.entries.values()) {
    for (const site of account.sites) taken.add(siteKey(account, site));
  }
  return (login) => {
    const group = groups.get(loginKey(login));
    const missing = login.sites.filter((site) => !group?.sites.has(site));
    if (missing.length === 0) return { status: "duplicate" };
    if (missing.some((site) => taken.has(siteKey(login, site)))) return { status: "other-password" };
    return { status: group ? "adds-sites" : "new" };
  };
}

/** Adds cleaned logins as one change. A login's sites overflow into a second account past `MAX_SITES`. */
export function importLogins(
  document: VaultDocument,
  logins: readonly NewAccount[],
  stamp: Stamp,
): BulkChange {
  const groups = groupsOf(document);
  const touched = new Map<Entry, string[]>();
  let duplicates = 0;
  for (const login of logins) {
    const group = groupIn(groups, login);
    const missing = login.sites.filter((site) => !group.sites.has(site));
    if (missing.length === 0) duplicates++;
    for (const site of missing) {
      if (!group.target || group.target.sites.length >= MAX_SITES) {
        const sites: string[] = [];
        group.target = { entry: newEntry({ ...login, sites, imported: true }, stamp), sites };
      }
      group.sites.add(site);
      group.target.sites.push(site);
      touched.set(group.target.entry, group.target.sites);
    }
  }
  const entries = Array.from(touched, ([entry, sites]) => setFields(entry, { sites }, stamp));
  const next = putEntries(document, entries, stamp);
  const added = next.entries.size - document.entries.size;
  if (added > 0) checkAccountCount(next.entries.size);
  return { document: next, result: { added, changed: entries.length - added, duplicates } };
}
