import type { ErrorDetails } from "../errors.ts";
import type { Account, AccountFields, EarlierPassword } from "../vault/account.ts";
import type { Policy, Settings } from "../vault/settings.ts";
import type { VaultState } from "../vault/vault.ts";

/** Site entries are as typed. A `site-*` error names the bad one in `details.entry`. */
export type NewAccount = Pick<AccountFields, "sites" | "username" | "password"> & Partial<AccountFields>;

/** An account without its secrets. */
export interface AccountView
  extends Omit<Account, "password" | "earlierPasswords" | "pendingPassword" | "refusal"> {
  earlierPasswordCount: number;
  hasPendingPassword: boolean;
}

export interface AccountQuery {
  /** Every word must occur in a site or the username, in any case. */
  search?: string;
  /** Only site accounts with an entry that covers this URL. */
  url?: string;
  offset?: number;
  /** 100 unless given; at most `MAX_PAGE_SIZE`. */
  limit?: number;
}

export interface AccountPage {
  /** Those with a notice first, then by host and username. */
  accounts: AccountView[];
  /** How many match the query. */
  matching: number;
  /** How many the vault holds. */
  total: number;
}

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

export interface SettingsView {
  /** With the policy's limits applied. */
  settings: Settings;
  policy: Policy;
  /** Policy keys whose value is broken. Each counts as its strictest value. */
  brokenPolicyKeys: string[];
}

export interface SetAsideVault {
  id: string;
  /** Milliseconds since 1970. */
  setAsideAt: number;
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
  /** Fields left out keep their value. */
  editAccount(id: string, change: Partial<AccountFields>): Promise<void>;
  deleteAccount(id: string): Promise<void>;
  /** Works until the vault locks. */
  undoDelete(id: string): Promise<void>;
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
