import { deleteEntry, type Entry, entryOf, putEntries } from "./document.ts";
import { notFound } from "./errors.ts";
import { MAX_UNDO } from "./limits.ts";
import { readItem, writeItems } from "./storage.ts";
import { UNDO_ITEM, type VaultStore } from "./store.ts";

/** Deleted entries wait in the session, so they outlive the background and never reach the disk. */
async function undoable(vault: VaultStore): Promise<Entry[]> {
  return ((await readItem(vault.storage.session, UNDO_ITEM)) ?? []) as Entry[];
}

export async function deleteAccount(vault: VaultStore, id: string): Promise<void> {
  await vault.transact(async ({ document }, stamp) => {
    const others = (await undoable(vault)).filter(({ account }) => account.id !== id);
    const entries = [entryOf(document, id), ...others].slice(0, MAX_UNDO);
    await writeItems(vault.storage.session, { [UNDO_ITEM]: entries });
    return { document: deleteEntry(document, id, stamp) };
  });
}

export async function undoDelete(vault: VaultStore, id: string): Promise<void> {
  await vault.transact(async ({ document }, stamp) => {
    if (document.entries.has(id)) return {};
    const entry = (await undoable(vault)).find(({ account }) => account.id === id);
    if (!entry || !document.tombstones.has(id)) throw notFound("deleted account");
    return { document: putEntries(document, [{ ...entry, restored: stamp }], stamp) };
  });
}
