import { isPosternError } from "../errors.ts";
import type { Account, AccountFields } from "../vault/account.ts";
import { checkAccountCount, cleanFields } from "../vault/account-input.ts";
import { ACCOUNT_FIELDS } from "../vault/account-schema.ts";
import { exportBackup, restoreBackup } from "../vault/backup.ts";
import { importChecker, importLogins, newEntry } from "../vault/bulk.ts";
import { deleteAccount, undoDelete } from "../vault/deletion.ts";
import { entryOf, putEntries } from "../vault/document.ts";
import { notFound, VaultError } from "../vault/errors.ts";
import { createKeyring } from "../vault/keyring.ts";
import { listAccounts, viewOf } from "../vault/listing.ts";
import { mergeAccounts } from "../vault/merge-accounts.ts";
import { SetAside } from "../vault/set-aside.ts";
import type { VaultStore } from "../vault/store.ts";
import type { ImportCheck, NewAccount, VaultApi } from "./vault-api.ts";

function editableFields(account: Account): AccountFields {
  const fields = Object.entries(account).filter(([name]) => name in ACCOUNT_FIELDS);
  return Object.fromEntries(fields) as unknown as AccountFields;
}

/** Stores an edit that the user made. */
export type SaveEdit = (id: string, change: Partial<Account>, alone: boolean) => Promise<void>;

/** The background's side of `VaultApi`. Arguments have passed `VAULT_ARGUMENTS`. */
export function vaultMethods(
  vault: VaultStore,
  saveEdit: SaveEdit = (id, change) => vault.update(id, change),
): VaultApi {
  const setAside = new SetAside(vault);
  const accountOf = async (id: string) => entryOf((await vault.snapshot()).document, id).account;

  async function requireUnlocked(): Promise<void> {
    await vault.snapshot();
  }

  async function requireExport(): Promise<void> {
    if ((await vault.policy()).disableExport) {
      throw new VaultError("vault-export-disabled", "Policy does not allow exports");
    }
  }

  async function editAccount(
    id: string,
    change: Partial<AccountFields>,
    { alone = false } = {},
  ): Promise<void> {
    const saved = await accountOf(id);
    const { kind = saved.kind, password = saved.password } = change;
    const sites = change.sites ?? (kind === saved.kind ? undefined : saved.sites);
    const clean = await cleanFields({ ...change, kind, sites });
    const settled = saved.notice === "password-conflict" && password !== saved.password;
    await saveEdit(id, settled ? { ...clean, notice: null } : clean, alone);
  }

  return {
    vaultState: () => vault.state(),
    createVault: async (masterPassword) => vault.install({ keyring: await createKeyring(masterPassword) }),
    unlock: (masterPassword) => vault.unlock(masterPassword),
    lock: () => vault.lock(),

    async listAccounts(query = {}) {
      await requireUnlocked();
      return listAccounts(await vault.accounts(), query);
    },
    getAccount: async (id) => viewOf(await accountOf(id)),
    async addAccount(account) {
      const fields = await cleanFields(account);
      return vault.apply((document, stamp) => {
        checkAccountCount(document.entries.size + 1);
        const entry = newEntry(fields, stamp);
        return { document: putEntries(document, [entry], stamp), result: entry.account.id };
      });
    },
    editAccount,
    deleteAccount: (id) => deleteAccount(vault, id),
    undoDelete: (id) => undoDelete(vault, id),
    async mergeAccounts(keepId, otherId) {
      await vault.transact(({ document }, stamp) => ({
        document: mergeAccounts(document, keepId, otherId, stamp),
      }));
    },
    revealPassword: async (id) => (await accountOf(id)).password,
    revealPendingPassword: async (id) => (await accountOf(id)).pendingPassword,
    earlierPasswords: async (id) => (await accountOf(id)).earlierPasswords,
    async restorePassword(id, password) {
      const { earlierPasswords } = await accountOf(id);
      if (!earlierPasswords.some((earlier) => earlier.password === password))
        throw notFound("earlier password");
      await editAccount(id, { password }, { alone: true });
    },
    dismissNotice: (id) => vault.update(id, { notice: null }),

    async checkImport(logins) {
      const check = importChecker((await vault.snapshot()).document);
      const checks: ImportCheck[] = [];
      for (const login of logins) {
        try {
          checks.push(check(await cleanFields(login)));
        } catch (error) {
          if (!isPosternError(error)) throw error;
          checks.push({ status: "invalid", code: error.code, details: error.details });
        }
      }
      return checks;
    },
    async importAccounts(logins) {
      const clean: NewAccount[] = [];
      for (const login of logins) clean.push(await cleanFields(login));
      return vault.apply((document, stamp) => importLogins(document, clean, stamp));
    },
    async exportAccounts(masterPassword) {
      await requireExport();
      await vault.checkMasterPassword(masterPassword);
      await requireUnlocked();
      return (await vault.accounts()).map(editableFields);
    },
    async exportBackup(masterPassword) {
      await requireExport();
      return exportBackup(vault, masterPassword);
    },
    restoreBackup: (text, password) => restoreBackup(vault, text, password),

    setVaultAside: () => setAside.addCurrent(),
    vaultsSetAside: () => setAside.list(),
    restoreSetAside: async (id, password) => restoreBackup(vault, await setAside.text(id), password),
    async exportSetAside(id) {
      await requireExport();
      return setAside.text(id);
    },
    discardSetAside: (id) => setAside.discard(id),

    getSettings: async () => ({ settings: await vault.settings(), ...(await vault.preferences.policy()) }),
    async updateSettings(change) {
      if (Object.keys(change).some((name) => name !== "paused")) await requireUnlocked();
      await vault.preferences.update(change);
    },
  };
}
