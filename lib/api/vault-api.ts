import type { AccountFields, EarlierPassword, NewAccount } from "../vault/account.ts";
import type { ImportCheck, ImportResult } from "../vault/bulk.ts";
import type { AccountPage, AccountQuery, AccountView } from "../vault/listing.ts";
import type { SetAsideVault } from "../vault/set-aside.ts";
import type { Policy, Settings } from "../vault/settings.ts";
import type { VaultState } from "../vault/vault.ts";

export type { AccountPage, AccountQuery, AccountView, ImportCheck, ImportResult, NewAccount, SetAsideVault };

export interface SettingsView {
  /** With the policy's limits applied. */
  settings: Settings;
  policy: Policy;
  /** Policy keys whose value is broken. Each counts as its strictest value. */
  brokenPolicyKeys: string[];
}

/** What extension pages may ask the background about the vault. A change is durable when its call resolves. */
export interface VaultApi {
  vaultState(): Promise<VaultState>;
  /** Leaves the new vault unlocked. */
  createVault(masterPassword: string): Promise<void>;
  /** On a damaged vault, it fails with the cause. */
  unlock(masterPassword: string): Promise<void>;
  lock(): Promise<void>;

  listAccounts(query?: AccountQuery): Promise<AccountPage>;
  getAccount(id: string): Promise<AccountView>;
  /** Resolves to the account's id. */
  addAccount(account: NewAccount): Promise<string>;
  /**
   * Fields left out keep their value. If the password is paused, a new one also goes to the user's other
   * accounts in which the same password is paused, unless `alone` is set.
   */
  editAccount(id: string, change: Partial<AccountFields>, options?: { alone?: boolean }): Promise<void>;
  deleteAccount(id: string): Promise<void>;
  /** Works until the vault locks. */
  undoDelete(id: string): Promise<void>;
  /**
   * One write: `keepId` gains the other's sites and earlier passwords, and the other is deleted, with no undo.
   * Fails with "vault-cannot-merge" unless `canMerge` allows it.
   */
  mergeAccounts(keepId: string, otherId: string): Promise<void>;
  revealPassword(id: string): Promise<string>;
  /** The new password of a change that the site has not confirmed. */
  revealPendingPassword(id: string): Promise<string | null>;
  /** Newest first. */
  earlierPasswords(id: string): Promise<EarlierPassword[]>;
  /** Swaps the current password for one of `earlierPasswords`, which settles a password conflict. */
  restorePassword(id: string, password: string): Promise<void>;
  dismissNotice(id: string): Promise<void>;

  /** One answer for each login, against the saved accounts. Changes nothing. */
  checkImport(logins: NewAccount[]): Promise<ImportCheck[]>;
  /** One write, all or nothing. Logins with the same username, password and options become one account. */
  importAccounts(logins: NewAccount[]): Promise<ImportResult>;
  /** For a CSV file. */
  exportAccounts(masterPassword: string): Promise<AccountFields[]>;
  /** The text of a JSON file, which opens with this master password. */
  exportBackup(masterPassword: string): Promise<string>;
  /**
   * With no vault, the backup becomes the vault and its password the master password. An unlocked vault
   * gains the accounts that it lacks, deleted ones too, and keeps its current passwords.
   */
  restoreBackup(text: string, backupPassword: string): Promise<ImportResult>;

  /** The way out of a damaged vault or a forgotten password: keeps the locked vault, and makes room for a new one. */
  setVaultAside(): Promise<void>;
  /** Newest first. */
  vaultsSetAside(): Promise<SetAsideVault[]>;
  /** Like `restoreBackup`, for when the password comes back to mind. The vault also stays set aside. */
  restoreSetAside(id: string, masterPassword: string): Promise<ImportResult>;
  /** The text of a file that `restoreBackup` takes. */
  exportSetAside(id: string): Promise<string>;
  /** Destroys it for good. */
  discardSetAside(id: string): Promise<void>;

  getSettings(): Promise<SettingsView>;
  /** While the vault is locked, only `paused` can change. */
  updateSettings(change: Partial<Settings>): Promise<void>;
}
