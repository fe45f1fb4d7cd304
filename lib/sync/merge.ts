import {
  compareStamps,
  type Entry,
  hasSeen,
  LIST_FIELDS,
  nextStamp,
  type Stamp,
  stampOf,
  type VaultDocument,
} from "../vault/document.ts";
import { type Moment, mergeEntry, SINGLE_FIELDS } from "./merge-entry.ts";
import { includesAll, joinVectors, later, sameStamp, sameVersion } from "./stamps.ts";

/** The fields that outweigh a deletion. The history is one, since an edit that lost a conflict is only there. */
const USER_FIELDS = [
  ...SINGLE_FIELDS,
  ...LIST_FIELDS,
  "password",
  "pendingPassword",
  "earlierPasswords",
] as const;

/** Whether the user did something to `entry` that the side which deleted it did not know of. */
function outlives(entry: Entry, deletion: Stamp, deleter: VaultDocument): boolean {
  const edits = [entry.restored ?? entry.created, ...USER_FIELDS.map((field) => stampOf(entry, field))];
  return edits.some((edit) => !hasSeen(deleter, edit) || compareStamps(edit, deletion) > 0);
}

/** An entry that only `holder` has: null if `other` deleted it for good. */
function survivor(entry: Entry, holder: VaultDocument, other: VaultDocument, moment: Moment): Entry | null {
  const deletion = other.tombstones.get(entry.account.id);
  if (!deletion) return entry;
  if (!outlives(entry, deletion, other)) return null;
  if (hasSeen(holder, deletion)) return entry;
  const account = { ...entry.account, notice: entry.account.notice ?? "deleted-elsewhere" };
  return { ...entry, account, changed: { ...entry.changed, notice: moment.stamp() } };
}

/** Its id depends only on the lost edit, so two devices that meet the same conflict make one copy. */
function conflictCopy({ account }: Entry, [time, device]: Stamp, moment: Moment): Entry {
  const id = `${account.id}-${time.toString(36)}-${device}`;
  return {
    account: { ...account, id, enabled: false, notice: "edit-conflict" },
    created: moment.stamp(),
    changed: {},
  };
}

/** Whether two documents are the same version of the vault. */
export function sameDocument(first: VaultDocument, second: VaultDocument): boolean {
  if (first.entries.size !== second.entries.size || first.tombstones.size !== second.tombstones.size)
    return false;
  for (const [id, entry] of first.entries) {
    const other = second.entries.get(id);
    if (!other || !sameVersion(entry, other)) return false;
  }
  for (const [id, stamp] of first.tombstones) if (!sameStamp(stamp, second.tombstones.get(id))) return false;
  return includesAll(first.seen, second.seen) && includesAll(second.seen, first.seen);
}

/**
 * Merges the server's document into this device's; `docs/sync.md` gives the rules. Returns `local` itself if
 * nothing is new. What the merge decides is stamped as a change that `device` made at `now`.
 */
export function merge(
  local: VaultDocument,
  remote: VaultDocument,
  device: string,
  now: number,
): VaultDocument {
  const entries = new Map<string, Entry>();
  const tombstones = new Map(local.tombstones);
  const merged = { entries, tombstones, seen: joinVectors(local.seen, remote.seen) };
  const stamp = nextStamp(merged, device, now);
  const moment: Moment = {
    now,
    stamp() {
      merged.seen.set(device, stamp[0]);
      return stamp;
    },
  };
  const keep = (entry: Entry | null) => {
    if (!entry) return;
    entries.set(entry.account.id, entry);
    tombstones.delete(entry.account.id);
  };

  for (const [id, deletion] of remote.tombstones) tombstones.set(id, later(deletion, tombstones.get(id)));
  const losers: [Entry, Stamp][] = [];
  for (const [id, ours] of local.entries) {
    const theirs = remote.entries.get(id);
    if (!theirs) keep(survivor(ours, local, remote, moment));
    else if (sameVersion(ours, theirs)) keep(ours);
    else {
      const both = mergeEntry({ entry: ours, document: local }, { entry: theirs, document: remote }, moment);
      keep([ours, theirs].find((entry) => sameVersion(entry, both.entry)) ?? both.entry);
      losers.push(...both.losers);
    }
  }
  for (const [id, theirs] of remote.entries) {
    if (!local.entries.has(id)) keep(survivor(theirs, remote, local, moment));
  }
  for (const [entry, edit] of losers) {
    const copy = conflictCopy(entry, edit, moment);
    if (!entries.has(copy.account.id) && !tombstones.has(copy.account.id)) keep(copy);
  }
  return sameDocument(merged, local) ? local : merged;
}
