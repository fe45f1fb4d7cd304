import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Page } from "puppeteer-core";
import { afterAll, beforeAll, expect, test } from "vitest";
import { WebSocket } from "ws";
import { webSocketTransport } from "../../../lib/beep/websocket-transport.ts";
import { providePart } from "../../../lib/parts/registry.ts";
import * as engine from "../../../lib/sync/engine.ts";
import { SyncService } from "../../../lib/sync/service.ts";
import { openDatabase } from "../../../server/sync/database/open.ts";
import type { Database } from "../../../server/sync/database/tables.ts";
import { type SyncServer, startSyncServer } from "../../../server/sync/server.ts";
import { createInvite } from "../../../server/sync/store/invites.ts";
import { expectAccessible } from "../../support/axe.ts";
import { click, fill, waitFor, waitForText } from "../../support/browser.ts";
import { describeBrowsers, useBrowser } from "../../support/browser-suite.ts";
import { MASTER_PASSWORD } from "../../support/master-password.ts";
import { MemoryProfile } from "../../support/memory-vault.ts";
import { openPopup } from "../../support/popup.ts";
import { login } from "../../vault/support.ts";
import { confirmWith, openOptions, textsOf } from "./options-support.ts";

const SECOND_PASSWORD = "quartz meadow lantern oar";
const THIRD_PASSWORD = "violet harbour kettle elm";

providePart("sync", engine);

/** The user's other device. It syncs only when told to. */
function otherDevice() {
  const { api, vault } = new MemoryProfile();
  async function dial(url: string) {
    const socket = new WebSocket(url);
    const transport = webSocketTransport(socket);
    await once(socket, "open");
    return transport;
  }
  const sync = new SyncService({ vault, dial, now: Date.now, stayAwake: (work) => work, onStatus() {} });
  return { api, sync };
}

describeBrowsers("sync on the options page", (name) => {
  const browser = useBrowser(name);
  const other = otherDevice();
  const status = () => browser.api("syncStatus");
  const healthy = () => expect.poll(status).toMatchObject({ problem: null, step: null });
  let data: string;
  let server: SyncServer;
  let database: Database;
  let page: Page;
  let ids: string[];

  async function signIn(masterPassword: string, button: string): Promise<void> {
    await fill(page, "Server", server.url);
    await fill(page, "Account name", "nadia");
    await confirmWith(page, masterPassword, button);
  }

  beforeAll(async () => {
    data = mkdtempSync(join(tmpdir(), "postern-options-"));
    server = await startSyncServer({ data, port: 0, beepPort: "off", signup: "invite" });
    database = await openDatabase({ data });
    await browser.api("createVault", MASTER_PASSWORD);
    ids = [await browser.api("addAccount", login(1)), await browser.api("addAccount", login(2))];
    page = await openOptions(browser, "sync");
  });

  afterAll(async () => {
    await Promise.all([server.close(), database.sql.destroy()]);
    rmSync(data, { recursive: true });
  });

  test("is set up with an invite", async () => {
    await signIn(MASTER_PASSWORD, "Set up sync");
    await waitForText(page, "needs an invite code");
    await expectAccessible(browser, page, "sync-set-up");
    await fill(page, "Invite code", await createInvite(database, Date.now() + 600_000));
    await click(page, "Set up sync");
    await expect
      .poll(() => textsOf(page, "tbody tr"))
      .toEqual(["On this device 0 0 0 0", "On the server 2 0 0 0"]);
  });

  test("shows what another device added, changed and removed", async () => {
    await other.sync.joinSync({ server: server.url, account: "nadia", masterPassword: MASTER_PASSWORD });
    await other.api.importAccounts([login(3), login(4)]);
    await other.api.editAccount(ids[0], { username: "renamed" });
    await other.api.deleteAccount(ids[1]);
    await other.sync.syncNow();
    await click(page, "Sync now");
    await expect.poll(() => textsOf(page, "tbody tr")).toContain("On this device 2 1 1 0");
    await expectAccessible(browser, page, "sync-on");
  });

  test("lets the user settle a password that two devices changed", async () => {
    await browser.api("editAccount", ids[0], { password: "from here" });
    await browser.api("syncNow");
    await other.api.editAccount(ids[0], { password: "from there" });
    await other.sync.syncNow();
    await click(page, "Sync now");
    await waitForText(page, /Two devices changed this password.*From a sync conflict/s);
    await expectAccessible(browser, page, "sync-conflict");
    expect(await browser.api("revealPassword", ids[0])).toBe("from there");
    await click(page, "Use again (earlier password 1)");
    await expect.poll(() => textsOf(page, "h2")).not.toContain("Conflicts");
    expect(await browser.api("revealPassword", ids[0])).toBe("from here");
    await browser.api("syncNow");
  });

  test("recovers after the server was restored, and after it sent a damaged vault", async () => {
    const { sql } = database;
    const saved = await sql.selectFrom("credentials").select(["body", "last_modified"]).executeTakeFirst();
    await browser.api("addAccount", login(5));
    await browser.api("syncNow");
    await sql.updateTable("credentials").set(saved).execute();
    await click(page, "Sync now");
    await waitForText(page, "an older vault");
    await expectAccessible(browser, page, "sync-restored");
    await click(page, "Bring the server up to date");
    await healthy();

    const body = Buffer.from(saved.body).fill("A", saved.body.length / 2, saved.body.length / 2 + 8);
    await sql
      .updateTable("credentials")
      .set({ ...saved, body })
      .execute();
    await click(page, "Sync now");
    await waitForText(page, "a damaged vault");
    await click(page, "Replace the server’s copy");
    await expectAccessible(browser, page, "sync-replace");
    await click(page, "Replace it");
    await healthy();
    expect((await other.sync.syncNow()).problem).toBeNull();
    expect((await other.api.listAccounts()).total).toBe(4);
  });

  test("the popup says when a later Postern has written the server's vault", async () => {
    const { sql } = database;
    const saved = await sql.selectFrom("credentials").select(["body", "last_modified"]).executeTakeFirst();
    const text = Buffer.from(saved.body)
      .toString()
      .replace(/[A-Za-z0-9+/=]{500,}/, (token) => btoa(atob(token).replace(/"version":\d/, '"version":9')));
    await browser.api("editAccount", ids[0], { username: "renamed again" });
    await browser.api("syncNow");
    const current = await sql.selectFrom("credentials").select(["body", "last_modified"]).executeTakeFirst();
    await sql
      .updateTable("credentials")
      .set({ ...saved, body: Buffer.from(text) })
      .execute();
    await browser.api("syncNow");
    const popup = await openPopup(browser);
    await waitForText(popup, /Sync has stopped.*Update Postern on this device/s);
    await expectAccessible(browser, popup, "sync-newer-format");
    await popup.close();
    await sql.updateTable("credentials").set(current).execute();
    await click(page, "Sync now");
    await healthy();
  });

  test("follows a master password that another device changed", async () => {
    await other.sync.changeMasterPassword(MASTER_PASSWORD, SECOND_PASSWORD);
    await click(page, "Sync now");
    await click(page, "Enter the master password");
    await expectAccessible(browser, page, "sync-password");
    await confirmWith(page, SECOND_PASSWORD, "Continue");
    await healthy();
    await browser.api("unlock", SECOND_PASSWORD);
  });

  test("disconnects, and joins again under a newer master password", async () => {
    await click(page, "Disconnect this device");
    await click(page, "Disconnect");
    await waitForText(page, "Turn on sync");
    await other.sync.changeMasterPassword(SECOND_PASSWORD, THIRD_PASSWORD);
    await click(page, "Join a synced vault");
    await signIn(THIRD_PASSWORD, "Join");
    await fill(page, "This device’s current master password", SECOND_PASSWORD);
    await expectAccessible(browser, page, "sync-join");
    await click(page, "Join");
    await waitForText(page, "Sync is on\n");
  });

  test("joins from a profile with no vault, then deletes the server account", async () => {
    await click(page, "Lock");
    await click(page, "Forgot it?");
    await click(page, "Set vault aside");
    await signIn(THIRD_PASSWORD, "Join");
    await expect.poll(() => textsOf(page, "tbody tr")).toContain("On this device 4 0 0 0");

    await click(page, "Delete the server account");
    await confirmWith(page, THIRD_PASSWORD, "Delete for good");
    await waitFor("sync to end", async () => (await status()).link === null);
    expect(await database.sql.selectFrom("accounts").select("name").execute()).toEqual([]);
    expect((await browser.api("listAccounts")).total).toBe(4);
  });
});
