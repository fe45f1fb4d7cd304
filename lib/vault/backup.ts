import { checkAccountCount } from "./account-input.ts";
import { type BulkChange, type ImportResult, importChecker } from "./bulk.ts";
import { formatCopy, openCopy, readCopy, sealCopy } from "./copy.ts";
import {
  type Entry,
  nextStamp,
  putEntries,
  remember,
  type Stamp,
  setFields,
  type VaultDocument,
} from "./document.ts";
import { VaultError } from "./errors.ts";
import { createKeyring, unlockKeyring } from "./keyring.ts";
import { newProfile } from "./profile.ts";
import type { VaultStore } from "./store.ts";

/** A backup has a key of its own, so an old file with its old password does not open the live vault. */
export async function exportBackup(vault: VaultStore, masterPassword: string): Promise<string> {
  await vault.checkMasterPassword(masterPassword);
  const keyring = await createKeyring(masterPassword);
  return formatCopy(sealCopy(keyring, (await vault.snapshot()).document));
}

/** Adds the accounts that `document` lacks. Where both have one, the backup's password joins its history. */
function mergeBackup(document: VaultDocument, backup: VaultDocument, stamp: Stamp, now: number): BulkChange {
  const check = importChecker(document);
  const result = { added: 0, changed: 0, duplicates: 0 };
  const entries: Entry[] = [];
  for (const { account } of backup.entries.values()) {
    const { password } = account;
    const saved = document.entries.get(account.id);
    const history = saved ? saved.account.earlierPasswords : [];
    if (!saved && check(account).status !== "duplicate") {
      entries.push({ account, created: stamp, changed: {}, restored: stamp });
      result.added++;
    } else if (saved && ![saved.account, ...history].some((known) => known.password === password)) {
      const earlierPasswords = remember(history, { password, replacedAt: now, reason: "conflict" });
      entries.push(setFields(saved, { earlierPasswords }, stamp));
      result.changed++;
    } else {
      result.duplicates++;
    }
  }
  if (result.added > 0) checkAccountCount(document.entries.size + result.added);
  return { document: putEntries(document, entries, stamp), result };
}

/** Fields keep their stamps, so that later edits on other devices still win when this one joins them. */
async function installBackup(
  vault: VaultStore,
  backup: VaultDocument,
  password: string,
): Promise<ImportResult> {
  const keyring = await createKeyring(password);
  const profile = newProfile(keyring);
  const restored = nextStamp(backup, profile.device, Date.now());
  const entries = Array.from(backup.entries.values(), (entry) => ({ ...entry, restored }));
  await vault.install({ keyring, document: putEntries(backup, entries, restored) }, profile);
  return { added: entries.length, changed: 0, duplicates: 0 };
}

/** Makes the backup this profile's vault if it has none, and otherwise merges it in. */
export async function restoreBackup(
  vault: VaultStore,
  text: string,
  password: string,
): Promise<ImportResult> {
  const copy = readCopy(text);
  if (!copy) throw new VaultError("vault-not-a-backup", "This file is not a Postern backup");
  const backup = openCopy(copy, await unlockKeyring(copy.header, password));
  if ((await vault.state()) === "absent") return installBackup(vault, backup, password);
  return vault.apply((document, stamp) => mergeBackup(document, backup, stamp, Date.now()));
}
