import { describe, expect, test } from "vitest";
import { createKeyring } from "../../lib/vault/keyring.ts";
import { MASTER_PASSWORD } from "../support/master-password.ts";
import { MemoryProfile, sharedKeyring, unlockedProfile } from "../support/memory-vault.ts";
import { failsWith, login, NADIA } from "./support.ts";

describe("locking", () => {
  test("a vault stays open through a background restart, and not a browser restart", async () => {
    const profile = new MemoryProfile();
    expect(await profile.api.vaultState()).toBe("absent");
    await failsWith(profile.api.unlock(MASTER_PASSWORD), "vault-absent");
    await profile.api.createVault(MASTER_PASSWORD);
    const id = await profile.api.addAccount(NADIA);
    profile.restartBackground();
    expect(await profile.api.revealPassword(id)).toBe(NADIA.password);

    profile.restartBrowser();
    expect(await profile.api.vaultState()).toBe("locked");
    const before = new Map(profile.local.items);
    await failsWith(profile.api.unlock("not the master password"), "vault-wrong-password");
    await failsWith(profile.api.unlock(""), "vault-wrong-password");
    await failsWith(profile.vault.install({ keyring: await sharedKeyring() }), "vault-exists");
    await profile.api.unlock(MASTER_PASSWORD);
    expect(profile.local.items).toEqual(before);
    expect(await profile.api.revealPassword(id)).toBe(NADIA.password);
  });

  test("a locked vault gives and takes nothing, and storage holds nothing readable", async () => {
    const { api, vault, local, session } = await unlockedProfile();
    const id = await api.addAccount(NADIA);
    await api.deleteAccount(await api.addAccount(login(1)));
    await vault.writeLocal("notes", NADIA);
    await api.lock();
    expect(await vault.accounts()).toEqual([]);
    expect(session.items.size).toBe(0);
    expect([...local.items].join()).not.toMatch(/corp\.example|nadia|Grüße|secret-1/);
    for (const call of [
      () => api.listAccounts(),
      () => api.revealPassword(id),
      () => api.addAccount(NADIA),
      () => api.deleteAccount(id),
      () => api.checkImport([NADIA]),
      () => api.exportAccounts(MASTER_PASSWORD),
      () => api.updateSettings({ autoLockMinutes: 0 }),
      () => vault.readLocal("notes"),
      () => vault.writeLocal("notes", 1),
    ]) {
      await failsWith(call, "vault-locked");
    }
  });

  test("a locked vault knows the hosts of enabled accounts, under a salt of its own", async () => {
    const [profile, other] = [await unlockedProfile(), await unlockedProfile()];
    for (const { api } of [profile, other]) {
      await api.importAccounts([0, 1, 2, 3, 4].map(login));
      await api.addAccount({ ...NADIA, sites: ["*.lab.example"] });
      await api.addAccount({ ...NADIA, sites: ["off.example"], enabled: false });
    }
    profile.restartBrowser();
    const known = [0, 1, 2, 3, 4].map((index) => `host${index}.corp.example`).concat("a.b.lab.example");
    for (const host of known) expect(await profile.vault.knowsHost(host, 443), host).toBe(true);
    for (const host of ["lab.example", "evillab.example", "off.example", "x.host1.corp.example"]) {
      expect(await profile.vault.knowsHost(host, 443), host).toBe(false);
    }
    const hashes = ({ local }: MemoryProfile) =>
      JSON.parse(local.items.get("vault") ?? "").profile.hostHashes;
    expect(hashes(other)).not.toContain(hashes(profile).slice(0, 12));
  });

  test("a locked vault knows their ports, and who leaves Negotiate to the browser", async () => {
    const profile = await unlockedProfile();
    const id = await profile.api.addAccount({ ...NADIA, sites: ["http://wiki"] });
    const knows = (port: number, negotiate?: boolean) => profile.vault.knowsHost("wiki", port, negotiate);
    expect(await knows(80, true)).toBe(true);
    await profile.api.editAccount(id, { negotiateByBrowser: true });
    profile.restartBrowser();
    expect(await Promise.all([knows(80), knows(443), knows(8080), knows(80, true)])).toEqual([
      true,
      true,
      false,
      false,
    ]);
  });

  test("storage that fails at start-up is not taken for an empty profile", async () => {
    const profile = await unlockedProfile();
    const { get } = profile.local;
    profile.local.get = () => Promise.reject(new Error("IO error"));
    profile.restartBackground();
    await failsWith(profile.api.vaultState(), "vault-storage-failed");
    await failsWith(profile.vault.install({ keyring: await sharedKeyring() }), "vault-storage-failed");
    profile.local.get = get;
    expect(await profile.api.vaultState()).toBe("unlocked");
  });
});

describe("writing", () => {
  test("parallel changes all land", async () => {
    const profile = await unlockedProfile();
    let turn = 0;
    profile.local.beforeWrite = () => new Promise((resolve) => setTimeout(resolve, turn++ % 3));
    const indexes = [...Array(20).keys()];
    await Promise.all(
      indexes.flatMap((i) => [profile.api.addAccount(login(i)), profile.vault.writeLocal("n", i)]),
    );
    profile.restartBackground();
    expect((await profile.api.listAccounts()).total).toBe(20);
    expect(await profile.vault.readLocal("n")).toBe(19);
  });

  test("a failed write changes nothing, and the next one works", async () => {
    const profile = await unlockedProfile();
    const id = await profile.api.addAccount(NADIA);
    const accounts = await profile.vault.accounts();
    profile.local.beforeWrite = () => Promise.reject(new Error("QUOTA_BYTES quota exceeded"));
    await failsWith(profile.api.editAccount(id, { password: "new" }), "vault-storage-full");
    expect(await profile.vault.accounts()).toBe(accounts);
    profile.local.beforeWrite = () => {};
    await profile.api.editAccount(id, { username: "omar" });
    profile.restartBackground();
    expect(await profile.vault.accounts()).toMatchObject([{ username: "omar", password: NADIA.password }]);
  });

  test("a local document is written without the vault, and is bound to its name", async () => {
    const { vault, local } = await unlockedProfile();
    const written: string[][] = [];
    local.beforeWrite = (keys) => written.push(keys);
    await vault.writeLocal("first", { a: 1 });
    expect(written).toEqual([["local:first"]]);
    local.items.set("local:second", local.items.get("local:first") ?? "");
    expect(await vault.readLocal("second")).toBeUndefined();
    await vault.writeLocal("first", undefined);
    expect(await vault.readLocal("first")).toBeUndefined();
  });

  test("a change waits for its listeners, which may write and may fail", async () => {
    const { api, vault } = await unlockedProfile();
    const heard: string[] = [];
    vault.onChange(() => Promise.reject(new Error("broken listener")));
    vault.onChange(async (change) => {
      if (change === "accounts") await vault.writeLocal("seen", true);
      heard.push(change);
    });
    const id = await api.addAccount(NADIA);
    await api.editAccount(id, NADIA);
    await api.updateSettings({ paused: true });
    await api.lock();
    await api.lock();
    expect(heard).toEqual(["accounts", "settings", "state"]);
  });
});

describe("changing keys", () => {
  test("a new master password replaces the old one", async () => {
    const profile = await unlockedProfile();
    const id = await profile.api.addAccount(NADIA);
    await failsWith(
      profile.vault.changeMasterPassword("a wrong guess", "caf\u00e9 au lait"),
      "vault-wrong-password",
    );
    await profile.vault.changeMasterPassword(MASTER_PASSWORD, "caf\u00e9 au lait");
    expect((await profile.vault.snapshot()).keyring.header.revision).toBe(2);
    profile.restartBrowser();
    await failsWith(profile.api.unlock(MASTER_PASSWORD), "vault-wrong-password");
    await profile.api.unlock("cafe\u0301 au lait");
    expect(await profile.api.revealPassword(id)).toBe(NADIA.password);
  });

  test("adopting another key keeps accounts and local documents, even if the background stops midway", async () => {
    const profile = await unlockedProfile();
    const id = await profile.api.addAccount(NADIA);
    await profile.vault.writeLocal("kept", 1);
    const keyring = await createKeyring("the other device's password");
    await new Promise<void>((stopped) => {
      profile.session.beforeWrite = () => new Promise(() => stopped());
      void profile.vault.transact(() => ({ keyring, local: { joined: 2 } }));
    });
    profile.session.beforeWrite = () => {};
    profile.restartBackground();
    expect(await profile.api.vaultState()).toBe("locked");
    await profile.api.unlock("the other device's password");
    expect(await profile.api.revealPassword(id)).toBe(NADIA.password);
    expect([await profile.vault.readLocal("kept"), await profile.vault.readLocal("joined")]).toEqual([1, 2]);
  });
});
