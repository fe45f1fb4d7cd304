import {
  compareStamps,
  type Entry,
  hasSeen,
  itemKey,
  type ListField,
  type Stamp,
  stampOf,
  type VaultDocument,
} from "../vault/document.ts";
import { later } from "./stamps.ts";

/** One device's version of an account, with the document that says what that device knew. */
export interface Side {
  entry: Entry;
  document: VaultDocument;
}

/** Each item of a list, with the stamp of the change that added it. */
function itemsOf(entry: Entry, field: ListField): Map<string, Stamp> {
  return new Map(
    entry.account[field].map((item) => [item, entry.added?.[itemKey(field, item)] ?? entry.created]),
  );
}

/** Merges a list as a set: an item that one side lacks stays unless that side saw it and took it out. */
export function mergeList(field: ListField, first: Side, second: Side): Map<string, Stamp> {
  const items = new Map<string, Stamp>();
  for (const [side, other] of [
    [first, second],
    [second, first],
  ] as const) {
    const others = itemsOf(other.entry, field);
    const otherChanged = stampOf(other.entry, field);
    for (const [item, added] of itemsOf(side.entry, field)) {
      const alsoAdded = others.get(item);
      const removed = !alsoAdded && hasSeen(other.document, added) && compareStamps(otherChanged, added) > 0;
      if (!removed) items.set(item, later(added, alsoAdded));
    }
  }
  return items;
}
