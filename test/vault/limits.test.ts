import { expect, test } from "vitest";
import { readCopy } from "../../lib/vault/copy.ts";
import { checkCost, KDF_CEILING, KDF_FLOOR } from "../../lib/vault/kdf.ts";
import * as limits from "../../lib/vault/limits.ts";
import { MASTER_PASSWORD } from "../support/master-password.ts";
import { MemoryProfile, unlockedProfile } from "../support/memory-vault.ts";
import { failsWith, fixture, login, NADIA } from "./support.ts";

const times = (count: number) => [...Array(count).keys()];

test.each(["memoryKiB", "passes", "lanes"])("%s has a floor and a ceiling", async (name) => {
  for (const edge of [KDF_FLOOR, KDF_CEILING]) checkCost(edge);
  const { api } = new MemoryProfile();
  const backup = (value: number) =>
    fixture("backup-v1.json").replace(new RegExp(`("${name}":)\\d+`), `$1${value}`);
  await failsWith(api.restoreBackup(backup(KDF_FLOOR[name] - 1), MASTER_PASSWORD), "vault-kdf-too-weak");
  await failsWith(api.restoreBackup(backup(KDF_CEILING[name] + 1), MASTER_PASSWORD), "vault-kdf-too-costly");
});

test("the master password has a shortest and a longest length", async () => {
  const { api } = new MemoryProfile();
  const limit = limits.MIN_MASTER_PASSWORD_LENGTH;
  await failsWith(api.createVault("🔑".repeat(limit - 1)), "vault-password-too-short", { limit });
  await failsWith(api.createVault("x".repeat(limits.MAX_TEXT_LENGTH + 1)), "vault-text-too-long");
  await api.createVault("x".repeat(limit));
});

test.each(["username", "password"])("a %s has a longest length", async (field) => {
  const { api } = await unlockedProfile();
  await api.addAccount({ ...NADIA, [field]: "x".repeat(limits.MAX_TEXT_LENGTH) });
  await failsWith(
    api.addAccount({ ...NADIA, [field]: "x".repeat(limits.MAX_TEXT_LENGTH + 1) }),
    "vault-text-too-long",
  );
});

test("too many sites are refused, and overflow into a second account in an import", async () => {
  const { api, vault } = await unlockedProfile();
  const sites = times(limits.MAX_SITES + 1).map((index) => `h${index}.example`);
  await failsWith(api.addAccount({ ...NADIA, sites }), "vault-too-many-sites");
  await api.importAccounts(sites.map((site) => ({ ...NADIA, sites: [site] })));
  expect((await vault.accounts()).map((account) => account.sites.length)).toEqual([limits.MAX_SITES, 1]);
});

test("a full vault takes no more accounts, and fits Chromium's quota", async () => {
  const { api, local } = await unlockedProfile();
  await api.importAccounts(times(limits.MAX_ACCOUNTS).map(login));
  expect(local.items.get("vault").length).toBeLessThan(10 * 2 ** 20 - limits.RESERVED_STORAGE_BYTES);
  await failsWith(api.addAccount(NADIA), "vault-too-many-accounts");
  await failsWith(api.importAccounts([NADIA]), "vault-too-many-accounts");
  expect((await api.listAccounts({ limit: limits.MAX_PAGE_SIZE })).accounts).toHaveLength(
    limits.MAX_PAGE_SIZE,
  );
  await failsWith(api.listAccounts({ limit: limits.MAX_PAGE_SIZE + 1 }), "api-bad-arguments");
});

test("new accounts leave the reserve to edits and local documents", async () => {
  const profile = await unlockedProfile();
  const id = await profile.api.addAccount(NADIA);
  profile.freeBytes = limits.RESERVED_STORAGE_BYTES;
  await failsWith(profile.api.addAccount(login(1)), "vault-storage-full");
  await profile.api.editAccount(id, { password: "changed" });
  await profile.vault.writeLocal("pauses", {});
});

test("the oldest earlier password and the oldest deletion are dropped", async () => {
  const { api } = await unlockedProfile();
  const id = await api.addAccount(NADIA);
  for (const index of times(limits.MAX_EARLIER_PASSWORDS + 1))
    await api.editAccount(id, { password: `p${index}` });
  const history = await api.earlierPasswords(id);
  expect([history.length, history.at(-1).password]).toEqual([limits.MAX_EARLIER_PASSWORDS, "p0"]);

  const ids = await Promise.all(times(limits.MAX_UNDO + 1).map((index) => api.addAccount(login(index))));
  for (const each of ids) await api.deleteAccount(each);
  await failsWith(api.undoDelete(ids[0]), "vault-not-found");
  await api.undoDelete(ids[1]);
});

test("an oversized backup is refused unread", async () => {
  const largest = fixture("backup-v1.json").padEnd(limits.MAX_COPY_MIB * 2 ** 20);
  expect(readCopy(largest)).not.toBeNull();
  await failsWith(() => readCopy(`${largest} `), "vault-too-large", { limit: limits.MAX_COPY_MIB });
});

test.each([
  [limits.MIN_AUTO_LOCK_MINUTES, -0.01],
  [limits.MAX_AUTO_LOCK_MINUTES, 1],
])("auto-lock ends at %d minutes", async (edge, step) => {
  const { api } = await unlockedProfile();
  await api.updateSettings({ autoLockMinutes: edge });
  await failsWith(api.updateSettings({ autoLockMinutes: edge + step }), "api-bad-arguments");
});
