import * as v from "valibot";
import { ACCOUNT_FIELDS } from "../vault/account-schema.ts";
import { MAX_PAGE_SIZE } from "../vault/limits.ts";
import { SETTINGS_FIELDS } from "../vault/preferences.ts";
import type { ArgumentSchemas } from "./router.ts";
import type { VaultApi } from "./vault-api.ts";

const text = v.string();
const count = v.pipe(v.number(), v.integer(), v.minValue(0));
const change = v.partial(v.object(ACCOUNT_FIELDS));
const account = v.object({ ...change.entries, sites: ACCOUNT_FIELDS.sites, username: text, password: text });
const query = v.partial(
  v.object({ search: text, url: text, offset: count, limit: v.pipe(count, v.maxValue(MAX_PAGE_SIZE)) }),
);

export const VAULT_ARGUMENTS: ArgumentSchemas<VaultApi> = {
  vaultState: [],
  createVault: [text],
  unlock: [text],
  lock: [],
  listAccounts: [v.optional(query, {})],
  getAccount: [text],
  addAccount: [account],
  editAccount: [text, change, v.optional(v.object({ alone: v.optional(v.boolean()) }), {})],
  deleteAccount: [text],
  undoDelete: [text],
  mergeAccounts: [text, text],
  revealPassword: [text],
  revealPendingPassword: [text],
  earlierPasswords: [text],
  restorePassword: [text, text],
  dismissNotice: [text],
  checkImport: [v.array(account)],
  importAccounts: [v.array(account)],
  exportAccounts: [text],
  exportBackup: [text],
  restoreBackup: [text, text],
  setVaultAside: [],
  vaultsSetAside: [],
  restoreSetAside: [text, text],
  exportSetAside: [text],
  discardSetAside: [text],
  getSettings: [],
  updateSettings: [v.partial(v.object(SETTINGS_FIELDS))],
};
