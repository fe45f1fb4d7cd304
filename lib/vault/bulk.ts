import type { ErrorDetails } from "../errors.ts";
import { ACCOUNT_DEFAULTS, type Account, type AccountFields, type NewAccount } from "./account.ts";
import { checkAccountCount } from "./account-input.ts";
import { ACCOUNT_FIELDS } from "./account-schema.ts";
import { randomId } from "./cipher.ts";
import { type Entry, putEntries, type Stamp, setFields, type VaultDocument } from "./document.ts";
import { MAX_SITES } from "./limits.ts";

/** What importing one login would do. */
export type ImportCheck =
  | { status: "new" }
  /** Every site is already saved with this username and password. */
  | { status: "duplicate" }
  /** A saved account has this username, password and options, and gains the sites. */
  | { status: "adds-sites" }
  /** A site is saved with this username and another password. Importing makes a second account. */
  | { status: "other-password" }
  | { status: "invalid"; code: string; details: ErrorDetails };

/** Counts of accounts. */
export interface ImportResult {
  added: number;
  /** Saved accounts that gained sites or, from a backup, an earlier password. */
  changed: number;
  /** Logins that were there already. */
  duplicates: number;
}

export interface BulkChange {
  document: VaultDocument;
  result: ImportResult;
}

/** The accounts that share a kind, username and password. */
interface Group {
  sites: Set<string>;
  /** By `optionsKey`, the account that gains new sites, and its sites so far. */
  targets: Map<string, { entry: Entry; sites: string[] }>;
}

const OPTIONS = Object.keys(ACCOUNT_FIELDS).filter(
  (name): name is keyof AccountFields & keyof typeof ACCOUNT_DEFAULTS => name in ACCOUNT_DEFAULTS,
);

/** A site joins only an account with the same options, so that no consent spreads to a site that lacked it. */
export function optionsKey(login: NewAccount): string {
  return JSON.stringify(OPTIONS.map((name) => login[name] ?? ACCOUNT_DEFAULTS[name]));
}

function loginKey({ kind = "site", username, password }: NewAccount): string {
  return JSON.stringify([kind, username, password]);
}

function siteKey({ kind = "site", username }: NewAccount, site: string): string {
  return `${kind} ${site} ${username}`;
}

function groupIn(groups: Map<string, Group>, login: NewAccount): Group {
  const key = loginKey(login);
  const group = groups.get(key) ?? { sites: new Set(), targets: new Map() };
  groups.set(key, group);
  return group;
}

function groupsOf(document: VaultDocument): Map<string, Group> {
  const groups = new Map<string, Group>();
  for (const entry of document.entries.values()) {
    const group = groupIn(groups, entry.account);
    for (const site of entry.account.sites) group.sites.add(site);
    const options = optionsKey(entry.account);
    if (!group.targets.has(options)) group.targets.set(options, { entry, sites: [...entry.account.sites] });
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
    return { status: group?.targets.has(optionsKey(login)) ? "adds-sites" : "new" };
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
    const options = optionsKey(login);
    for (const site of missing) {
      let target = group.targets.get(options);
      if (!target || target.sites.length >= MAX_SITES) {
        const sites: string[] = [];
        target = { entry: newEntry({ ...login, sites, imported: true }, stamp), sites };
        group.targets.set(options, target);
      }
      group.sites.add(site);
      target.sites.push(site);
      touched.set(target.entry, target.sites);
    }
  }
  const entries = Array.from(touched, ([entry, sites]) => setFields(entry, { sites }, stamp));
  const next = putEntries(document, entries, stamp);
  const added = next.entries.size - document.entries.size;
  if (added > 0) checkAccountCount(next.entries.size);
  return { document: next, result: { added, changed: entries.length - added, duplicates } };
}
