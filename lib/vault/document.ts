import type { Account, EarlierPassword } from "./account.ts";
import { notFound } from "./errors.ts";
import { MAX_EARLIER_PASSWORDS } from "./limits.ts";

/**
 * When and where a change was made. `time` is the device's clock in milliseconds, moved forward past
 * every stamp that the device had seen, so a change outranks all that it replaced whatever the clocks say.
 */
export type Stamp = readonly [time: number, device: string];

export type Field = Exclude<keyof Account, "id">;

/** The fields that merge item by item. */
export const LIST_FIELDS = ["sites", "allowedInitiators"] as const;
export type ListField = (typeof LIST_FIELDS)[number];

/** An account with the stamps that a merge needs. */
export interface Entry {
  readonly account: Account;
  /** The stamp of every field that `changed` leaves out. */
  readonly created: Stamp;
  readonly changed: Readonly<Partial<Record<Field, Stamp>>>;
  /** By `itemKey`, when each list item joined. One that is left out dates from `created`. */
  readonly added?: Readonly<Record<string, Stamp>>;
  /** The last undo, restore from a backup or merge of two accounts. It outlives a tombstone as an edit does. */
  readonly restored?: Stamp;
}

/** Everything that devices share. Never changed in place: a change makes a new document. */
export interface VaultDocument {
  /** By account id. An id is here or in `tombstones`, never in both. */
  readonly entries: ReadonlyMap<string, Entry>;
  readonly tombstones: ReadonlyMap<string, Stamp>;
  /** A version vector: by device, the time of its latest change that this document takes into account. */
  readonly seen: ReadonlyMap<string, number>;
}

export const EMPTY_DOCUMENT: VaultDocument = { entries: new Map(), tombstones: new Map(), seen: new Map() };

/** Fails with "vault-not-found" if the account is gone. */
export function entryOf(document: VaultDocument, id: string): Entry {
  const entry = document.entries.get(id);
  if (!entry) throw notFound("account");
  return entry;
}

export function stampOf(entry: Entry, field: Field): Stamp {
  return entry.changed[field] ?? entry.created;
}

export function itemKey(field: ListField, item: string): string {
  return `${field} ${item}`;
}

/** A total order, the same on every device: positive if `first` is the later one. */
export function compareStamps(first: Stamp, second: Stamp): number {
  return first[0] - second[0] || Number(first[1] > second[1]) - Number(first[1] < second[1]);
}

/** Whether `document` takes that change into account. Two changes are concurrent if neither side saw the other. */
export function hasSeen(document: VaultDocument, [time, device]: Stamp): boolean {
  return (document.seen.get(device) ?? 0) >= time;
}

/** The stamp for the next change that `device` makes to `document`. */
export function nextStamp(document: VaultDocument, device: string, now: number): Stamp {
  let time = Math.max(Math.floor(now), 1);
  for (const seen of document.seen.values()) time = Math.max(time, seen + 1);
  return [time, device];
}

/** Adds or replaces entries as one change, lifting their tombstones. */
export function putEntries(document: VaultDocument, put: readonly Entry[], stamp: Stamp): VaultDocument {
  if (put.length === 0) return document;
  const entries = new Map(document.entries);
  const tombstones = new Map(document.tombstones);
  for (const entry of put) {
    entries.set(entry.account.id, entry);
    tombstones.delete(entry.account.id);
  }
  return { entries, tombstones, seen: new Map(document.seen).set(stamp[1], stamp[0]) };
}

/** Replaces an entry with a tombstone. */
export function deleteEntry(document: VaultDocument, id: string, stamp: Stamp): VaultDocument {
  const entries = new Map(document.entries);
  entries.delete(id);
  const tombstones = new Map(document.tombstones).set(id, stamp);
  return { entries, tombstones, seen: new Map(document.seen).set(stamp[1], stamp[0]) };
}

/** Whether two values of one field are equal. */
export function sameValue(first: Account[Field], second: Account[Field]): boolean {
  return first === second || (typeof first === "object" && JSON.stringify(first) === JSON.stringify(second));
}

/** The `added` stamps of `after`: items that `before` lacks get `stamp`. */
function stampItems(before: Entry, after: Account, stamp: Stamp): Record<string, Stamp> {
  const added: Record<string, Stamp> = {};
  for (const field of LIST_FIELDS) {
    const kept = new Set(before.account[field]);
    for (const item of after[field]) {
      const since = kept.has(item) ? before.added?.[itemKey(field, item)] : stamp;
      if (since) added[itemKey(field, item)] = since;
    }
  }
  return added;
}

/** Sets and stamps the fields that really differ. Returns `entry` itself if none does. */
export function setFields(entry: Entry, values: Partial<Omit<Account, "id">>, stamp: Stamp): Entry {
  let result = entry;
  for (const field of Object.keys(values) as Field[]) {
    const value = values[field];
    if (value === undefined || sameValue(value, entry.account[field])) continue;
    const account = { ...result.account, [field]: value };
    result = { ...result, account, changed: { ...result.changed, [field]: stamp } };
  }
  const listsChanged = LIST_FIELDS.some((field) => result.account[field] !== entry.account[field]);
  return listsChanged ? { ...result, added: stampItems(entry, result.account, stamp) } : result;
}

/** Puts `earlier` first in a history, which holds each password once. */
export function remember(history: readonly EarlierPassword[], earlier: EarlierPassword): EarlierPassword[] {
  const others = history.filter(({ password }) => password !== earlier.password);
  return [earlier, ...others].slice(0, MAX_EARLIER_PASSWORDS);
}

/** Two histories as one, newest first, with each password once. */
export function joinHistories(first: EarlierPassword[], second: EarlierPassword[]): EarlierPassword[] {
  return [...second, ...first]
    .sort((a, b) => a.replacedAt - b.replacedAt)
    .reduce<EarlierPassword[]>(remember, []);
}

/** Like `setFields`, and every password that the change drops joins the earlier passwords. */
export function editEntry(
  entry: Entry,
  change: Partial<Omit<Account, "id" | "earlierPasswords">>,
  stamp: Stamp,
  now: number,
): Entry {
  const before = entry.account;
  const { password = before.password, pendingPassword = before.pendingPassword } = change;
  let { earlierPasswords } = before;
  if (password !== before.password)
    earlierPasswords = earlierPasswords.filter((old) => old.password !== password);
  for (const dropped of [before.pendingPassword, before.password]) {
    if (!dropped || dropped === password || dropped === pendingPassword) continue;
    const replaced = password === before.pendingPassword ? "changed-on-site" : "edited";
    const reason = dropped === before.password ? replaced : "unconfirmed";
    earlierPasswords = remember(earlierPasswords, { password: dropped, replacedAt: now, reason });
  }
  return setFields(entry, { ...change, earlierPasswords }, stamp);
}
