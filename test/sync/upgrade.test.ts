import { expect, test } from "vitest";
import { fetchToken } from "../../lib/sync/connection.ts";
import { requireLink } from "../../lib/sync/link.ts";
import { serve } from "../server/sync/running.ts";
import { MASTER_PASSWORD } from "../support/master-password.ts";
import { REFUSAL } from "../vault/support.ts";
import { Device, lineTo, SIGN_IN, settle } from "./devices.ts";
import { describeFirstRelease } from "./first-release.ts";

const NEXT = "the next password";
const NEWER = "sync-vault-newer-format";

/** The same profile under today's code. An update empties the session, so it has to be unlocked. */
async function update(old, url, masterPassword = MASTER_PASSWORD) {
  const device = new Device(lineTo(url));
  device.local.items = old.local.items;
  device.restart();
  await device.api.unlock(masterPassword);
  return device;
}

async function tokenSeenBy({ vault, dial, now }) {
  const context = { vault, dial, now, report() {}, signal: new AbortController().signal };
  return Buffer.from(await fetchToken(context, await requireLink(vault))).toString("base64");
}

describeFirstRelease("a device on the first release", (release) => {
  /** Two devices that the release linked to a real server. One of them, `current`, has been updated since. */
  async function oneUpdated() {
    const { url } = await serve();
    const signIn = { ...SIGN_IN, server: url };
    const [first, old] = [0, 1].map(() => new release.Device(release.lineTo(url)));
    await first.api.createVault(MASTER_PASSWORD);
    const id = await first.add("wiki.example");
    await first.sync.setUpSync(signIn);
    await old.sync.joinSync(signIn);
    return { url, signIn, id, old, current: await update(first, url) };
  }

  test("syncs on until an updated device has something to upload", async () => {
    const { old, current } = await oneUpdated();
    await old.add("old.example");
    await settle(old, current);
    expect(await current.sites()).toEqual(["https://old.example", "https://wiki.example"]);
  });

  test("then asks for an update, overwrites nothing, and sends its own edits once it has one", async () => {
    const { url, id, old, current } = await oneUpdated();
    const doomed = await old.add("doomed.example", "other");
    await settle(old, current);
    await old.api.editAccount(id, { sites: ["wiki.example", "before.example"] });
    await current.vault.update(id, { refusal: REFUSAL });
    await settle(current);
    const token = await tokenSeenBy(current);

    expect((await old.sync.syncNow()).problem).toMatchObject({ code: NEWER, remedy: "wait" });
    expect(release.messages.error_sync_vault_newer_format.message).toContain("Update Postern on this device");
    await old.add("after.example", "another");
    await old.api.deleteAccount(doomed);
    const stored = old.local.items.get("vault");
    for (const remedy of ["merge", "replace"])
      expect((await old.sync.repairSync(remedy)).problem.code).toBe(NEWER);
    await expect(old.sync.changeMasterPassword(MASTER_PASSWORD, NEXT)).rejects.toMatchObject({ code: NEWER });
    expect(old.local.items.get("vault")).toBe(stored);
    expect(await old.api.revealPassword(id)).toBe("first");
    expect(await tokenSeenBy(current)).toBe(token);

    const updated = await update(old, url);
    await settle(updated, current);
    expect(await updated.accounts()).toEqual(await current.accounts());
    expect(await current.sites()).toEqual(
      ["after", "before", "wiki"].map((name) => `https://${name}.example`),
    );
    expect((await updated.accounts()).find((each) => each.id === id)).toMatchObject({
      refusal: REFUSAL,
      notice: null,
    });
  });

  test("loses the race with an upload that comes between its download and its own", async () => {
    const { id, old, current } = await oneUpdated();
    await old.add("old.example");
    await current.vault.update(id, { refusal: REFUSAL });
    let token = "";
    old.local.beforeWrite = async () => {
      if (token) return;
      await settle(current);
      token = await tokenSeenBy(current);
    };
    expect(await old.trySync()).toBe(NEWER);
    expect(await tokenSeenBy(current)).toBe(token);
  });

  test("does not offer to replace a newer vault that has another key", async () => {
    const { url, signIn, old, current } = await oneUpdated();
    await current.sync.deleteSyncAccount(MASTER_PASSWORD);
    const fresh = new Device(lineTo(url));
    await fresh.sync.setUpSync(signIn);
    const token = await tokenSeenBy(fresh);
    expect((await old.sync.repairSync("replace")).problem).toMatchObject({ code: NEWER, remedy: "wait" });
    expect(await tokenSeenBy(fresh)).toBe(token);
  });

  test("names the version when it meets a newer token, backup or profile", async () => {
    const { url, signIn, id, old, current } = await oneUpdated();
    await current.vault.update(id, { refusal: REFUSAL });
    await settle(current);
    const other = new release.Device(release.lineTo(url));
    await expect(other.sync.joinSync(signIn)).rejects.toMatchObject({ code: NEWER });
    const newer = { code: "vault-newer-version", details: { version: 2 } };
    const backup = await current.api.exportBackup(MASTER_PASSWORD);
    await expect(old.api.restoreBackup(backup, MASTER_PASSWORD)).rejects.toMatchObject(newer);
    other.local.items = new Map(current.local.items);
    other.restart();
    await expect(other.api.unlock(MASTER_PASSWORD)).rejects.toMatchObject(newer);
    expect(other.local.items).toEqual(current.local.items);
  });

  test.each(["finished", "cut off before its last step"])(
    "does not undo a change of master password that was %s",
    async (state) => {
      const { url, signIn, old, current } = await oneUpdated();
      await old.add("old.example");
      current.local.beforeWrite = async () => {
        if (state !== "finished" && (await old.trySync()) === "sync-login-refused")
          throw new Error("stopped");
      };
      await current.sync.changeMasterPassword(MASTER_PASSWORD, NEXT);
      current.restart();
      expect(await old.trySync()).toBe("sync-login-refused");
      expect((await old.sync.enterSyncPassword(NEXT)).problem.code).toBe(NEWER);

      const updated = await update(old, url);
      expect((await updated.sync.syncNow()).problem).toMatchObject({ remedy: "enter-password" });
      expect((await updated.sync.enterSyncPassword(NEXT)).problem).toBeNull();
      await settle(current, updated);
      await updated.vault.checkMasterPassword(NEXT);
      const joiner = new Device(lineTo(url));
      await joiner.sync.joinSync({ ...signIn, masterPassword: NEXT });
      expect(await joiner.sites()).toEqual(["https://old.example", "https://wiki.example"]);
    },
  );
});
