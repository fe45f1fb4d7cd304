import { describe, expect, test } from "vitest";
import { compareStamps, entryOf, hasSeen } from "../../lib/vault/document.ts";
import { MASTER_PASSWORD } from "../support/master-password.ts";
import { MemoryProfile, sharedKeyring, unlockedProfile } from "../support/memory-vault.ts";
import { failsWith, fixture, login, NADIA } from "./support.ts";

describe("a backup", () => {
  test("restores in a new profile and into an open vault, and outlives a tombstone", async () => {
    const { api, vault } = await unlockedProfile();
    const [gone, edited] = [await api.addAccount(NADIA), await api.addAccount(login(1))];
    await api.deleteAccount(await api.addAccount(login(3)));
    const retyped = await api.addAccount(login(2));
    const saved = await vault.accounts();
    await failsWith(api.exportBackup("a wrong guess"), "vault-wrong-password");
    const text = await api.exportBackup(MASTER_PASSWORD);
    expect(JSON.parse(text).header.id).not.toBe((await vault.snapshot()).keyring.header.id);
    await api.deleteAccount(gone);
    await api.editAccount(edited, { password: "newer" });
    await api.deleteAccount(retyped);
    await api.addAccount(login(2));
    const later = (await vault.snapshot()).document;

    const fresh = new MemoryProfile();
    expect(await fresh.api.restoreBackup(text, MASTER_PASSWORD)).toEqual({
      added: 3,
      changed: 0,
      duplicates: 0,
    });
    expect(await fresh.vault.accounts()).toEqual(saved);
    const { document } = await fresh.vault.snapshot();
    expect(hasSeen(later, entryOf(document, gone).restored)).toBe(false);
    expect(hasSeen(later, entryOf(document, edited).created)).toBe(true);

    expect(await api.restoreBackup(text, MASTER_PASSWORD)).toEqual({ added: 1, changed: 0, duplicates: 2 });
    const merged = (await vault.snapshot()).document;
    expect(merged.tombstones.has(gone)).toBe(false);
    expect(compareStamps(entryOf(merged, gone).restored, later.tombstones.get(gone))).toBeGreaterThan(0);
    expect(await api.revealPassword(edited)).toBe("newer");

    await fresh.api.editAccount(edited, { password: "only in the backup" });
    const second = await fresh.api.exportBackup(MASTER_PASSWORD);
    expect(await api.restoreBackup(second, MASTER_PASSWORD)).toMatchObject({ added: 0, changed: 1 });
    expect((await api.earlierPasswords(edited))[0]).toMatchObject({ password: "only in the backup" });
  });

  const backup = () => fixture("backup-v1.json");
  test.each([
    ["a CSV file", () => "url,username,password", "vault-not-a-backup"],
    ["other JSON", () => '{"items":[]}', "vault-not-a-backup"],
    ["a file cut short", () => backup().slice(0, 500), "vault-damaged"],
    ["a later version", () => backup().replace('"version":1', '"version":3'), "vault-newer-version"],
    ["another password", () => `\ufeff${backup()}\r\n`, "vault-wrong-password"],
  ])("that is %s is refused by name", async (_, text, code) => {
    const { api } = new MemoryProfile();
    await failsWith(api.restoreBackup(text(), "a wrong guess"), code);
    expect(await api.vaultState()).toBe("absent");
  });
});

test("export data needs the master password and holds the editable fields", async () => {
  const { api } = await unlockedProfile();
  await api.addAccount(NADIA);
  await failsWith(api.exportAccounts("a wrong guess"), "vault-wrong-password");
  const [account] = await api.exportAccounts(MASTER_PASSWORD);
  expect(account).toMatchObject({ password: NADIA.password, kind: "site" });
  expect(account).not.toHaveProperty("earlierPasswords");
});

describe("setting a vault aside", () => {
  test("makes room for a new one and keeps the old one until it is discarded", async () => {
    const profile = await unlockedProfile();
    const id = await profile.api.addAccount(NADIA);
    await profile.vault.writeLocal("old", 1);
    await profile.api.setVaultAside();
    profile.restartBackground();
    await failsWith(profile.api.setVaultAside(), "vault-absent");
    await profile.vault.install({ keyring: await sharedKeyring() });
    expect(await profile.vault.readLocal("old")).toBeUndefined();
    const [kept] = await profile.api.vaultsSetAside();
    await profile.api.restoreSetAside(kept.id, MASTER_PASSWORD);
    expect(await profile.api.revealPassword(id)).toBe(NADIA.password);
    await profile.api.discardSetAside(kept.id);
    expect(await profile.api.vaultsSetAside()).toEqual([]);
  });

  test.each(["header", "body"])("is the only thing that moves a vault with a damaged %s", async (part) => {
    const profile = await unlockedProfile();
    const pattern = part === "header" ? /"revision":1/ : /"body":"/;
    const broken = profile.local.items.get("vault").replace(pattern, "$&1");
    profile.local.items.set("vault", broken);
    profile.restartBackground();
    await failsWith(profile.api.unlock(MASTER_PASSWORD), "vault-damaged");
    expect(await profile.api.vaultState()).toBe("damaged");
    await failsWith(profile.api.addAccount(NADIA), "vault-damaged");
    await failsWith(profile.vault.install({ keyring: await sharedKeyring() }), "vault-exists");
    await profile.api.setVaultAside();
    expect(await profile.api.vaultState()).toBe("absent");
    const [kept] = await profile.api.vaultsSetAside();
    expect(await profile.api.exportSetAside(kept.id)).toBe(broken);
  });
});
