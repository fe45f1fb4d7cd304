import { describe, expect, test } from "vitest";
import { accountName, serverUrl } from "../../lib/sync/address.ts";
import { MAX_ACCOUNT_NAME_LENGTH, MAX_ADDRESS_LENGTH } from "../../lib/sync/limits.ts";
import { createInvite } from "../../server/sync/store/invites.ts";
import { open } from "../server/sync/databases.ts";
import { serve } from "../server/sync/running.ts";
import { MASTER_PASSWORD } from "../support/master-password.ts";
import { MemoryServer } from "../support/sacred-memory.ts";
import { Device, lineTo, SIGN_IN, settle, syncedDevices, tokenOn } from "./devices.ts";

const failsWith = (work, code) => expect(work).rejects.toMatchObject({ code });
const coded = (code) => expect.objectContaining({ code });

describe("addresses and names", () => {
  test.each([
    [" Sync.Example ", "wss://sync.example/"],
    ["sync:7118", "wss://sync:7118/"],
    ["https://sync.example/postern", "wss://sync.example/postern"],
    ["localhost:7118", "ws://localhost:7118/"],
    ["wss://localhost:7118", "wss://localhost:7118/"],
    ["http://127.0.0.1:7118", "ws://127.0.0.1:7118/"],
    ["ws://[::1]:7118", "ws://[::1]:7118/"],
  ])("%s is %s", (typed, url) => expect(serverUrl(typed)).toBe(url));

  test.each(["ws://sync.example", "http://10.0.0.1", "ws://localhost.example", "ws://127.0.0.1.example"])(
    "%s needs TLS",
    (typed) => expect(() => serverUrl(typed)).toThrow(coded("sync-insecure-address")),
  );

  test.each([
    "",
    "wss://",
    "ftp://sync.example",
    "ws://localhost@sync.example",
    "a b",
    "sync:99999",
    "a/?token=1",
  ])("%j is no address", (typed) => expect(() => serverUrl(typed)).toThrow(coded("sync-address")));

  test("limits", () => {
    expect(serverUrl("a/".padEnd(MAX_ADDRESS_LENGTH, "b"))).toMatch(/^wss:/);
    expect(() => serverUrl("a/".padEnd(MAX_ADDRESS_LENGTH + 1, "b"))).toThrow(coded("sync-address"));
    expect(accountName("a".repeat(MAX_ACCOUNT_NAME_LENGTH))).toHaveLength(MAX_ACCOUNT_NAME_LENGTH);
    for (const name of ["a".repeat(MAX_ACCOUNT_NAME_LENGTH + 1), " ", "a\nb"]) {
      expect(() => accountName(name)).toThrow(coded("sync-account-name"));
    }
  });

  test("a name has one spelling", () => expect(accountName(" ZOE\u0308 ")).toBe("zoë"));
});

describe("setting up and joining", () => {
  test("a new profile gets the accounts and the master password", async () => {
    const { a, b } = await syncedDevices();
    b.restartBrowser();
    await b.api.unlock(MASTER_PASSWORD);
    expect(await b.accounts()).toEqual(await a.accounts());
    expect((await a.sync.syncStatus()).lastResult).toMatchObject({
      sent: { added: 1 },
      received: { added: 0 },
    });
  });

  test("neither the server nor a profile's storage holds anything readable", async () => {
    const { a, server } = await syncedDevices(1);
    const stored = Buffer.from(tokenOn(server)).toString("latin1") + [...a.local.items.values()].join();
    for (const secret of ["wiki.example", "nadia", "first", "sync.example", MASTER_PASSWORD]) {
      expect(stored).not.toContain(secret);
    }
  });

  test("joining merges what is saved, and makes one account of one saved twice", async () => {
    const { a, server } = await syncedDevices(1);
    const b = new Device(server);
    await b.api.createVault("another password");
    await b.api.addAccount({ sites: ["wiki.example", "mail.example"], username: "nadia", password: "first" });
    await b.add("build.example", "other");
    await failsWith(b.sync.joinSync(SIGN_IN), "sync-local-password-needed");
    await b.sync.joinSync({ ...SIGN_IN, localPassword: "another password" });
    await settle(a, b);
    expect(await a.accounts()).toHaveLength(2);
    expect(await a.sites()).toEqual([
      "https://build.example",
      "https://mail.example",
      "https://wiki.example",
    ]);
    await b.vault.checkMasterPassword(MASTER_PASSWORD);
  });

  test("a failed attempt leaves the profile as it was", async () => {
    const { a, server } = await syncedDevices(1);
    const b = new Device(server);
    await failsWith(
      b.sync.joinSync({ ...SIGN_IN, masterPassword: "not the password" }),
      "sync-login-refused",
    );
    await failsWith(b.sync.joinSync({ ...SIGN_IN, account: "nobody" }), "sync-login-refused");
    await failsWith(b.sync.setUpSync(SIGN_IN), "sync-account-taken");
    await failsWith(
      b.sync.setUpSync({ ...SIGN_IN, account: "omar", masterPassword: "short" }),
      "vault-password-too-short",
    );
    await failsWith(a.sync.joinSync(SIGN_IN), "sync-already-on");
    expect([await b.vault.state(), (await b.sync.syncStatus()).link]).toEqual(["absent", null]);
    expect([...server.accounts.keys()]).toEqual(["nadia"]);
  });

  test("setting up needs this vault's master password", async () => {
    const device = new Device(new MemoryServer());
    await device.api.createVault("another password");
    await failsWith(device.sync.setUpSync(SIGN_IN), "vault-wrong-password");
  });

  test("a set-up that is cut off anywhere can be repeated", async () => {
    for (let chunks = 0, whole = false; !whole; chunks++) {
      const device = new Device(new MemoryServer());
      device.chunksLeft = chunks;
      const linked = await device.sync.setUpSync(SIGN_IN).catch(() => null);
      whole = device.chunksLeft >= 0;
      device.restart();
      expect((await (linked ? device.sync.syncNow() : device.sync.setUpSync(SIGN_IN))).problem).toBeNull();
      expect((await new Device(device.server).sync.joinSync(SIGN_IN)).problem).toBeNull();
    }
  });
});

describe("leaving", () => {
  test("disconnecting keeps both copies, and joining again merges them", async () => {
    const { a, b, id } = await syncedDevices();
    await b.sync.disconnectSync();
    await failsWith(b.sync.syncNow(), "sync-off");
    await b.add("b.example");
    await a.api.deleteAccount(id);
    await settle(a);
    expect(await b.sites()).toHaveLength(2);
    await b.sync.joinSync(SIGN_IN);
    expect(await b.sites()).toEqual(["https://b.example"]);
  });

  test("deleting the server account needs the master password and keeps the accounts", async () => {
    const { a, b, server } = await syncedDevices();
    await failsWith(a.sync.deleteSyncAccount("not the password"), "vault-wrong-password");
    await a.sync.deleteSyncAccount(MASTER_PASSWORD);
    expect(server.accounts.size).toBe(0);
    expect((await a.sync.syncStatus()).link).toBeNull();
    expect(await b.trySync()).toBe("sync-login-refused");
    expect([await a.sites(), await b.sites()]).toEqual([["https://wiki.example"], ["https://wiki.example"]]);
  });
});

describe("the policy's server", () => {
  test("replaces the typed one", async () => {
    const device = new Device(new MemoryServer());
    await device.setPolicy({ syncServer: "corp.example" });
    const status = await device.sync.setUpSync(SIGN_IN);
    expect(status).toMatchObject({
      link: { server: "wss://corp.example/" },
      policyServer: "corp.example",
      problem: null,
    });
  });

  test.each(["corp.example", 5])("%j stops syncing with another", async (syncServer) => {
    const { a } = await syncedDevices(1);
    await a.setPolicy({ syncServer });
    a.dials = 0;
    expect((await a.sync.syncNow()).problem).toMatchObject({
      code: "sync-policy-server",
      remedy: "disconnect",
    });
    await failsWith(a.sync.enterSyncPassword(MASTER_PASSWORD), "sync-policy-server");
    expect(a.dials).toBe(0);
  });
});

describe("with the real server", () => {
  async function start(options) {
    const { data, url } = await serve({ beepPort: "off", ...options });
    return { data, device: new Device(lineTo(url)), signIn: { ...SIGN_IN, server: url } };
  }

  test("an invite admits one account", async () => {
    const { data, device, signIn } = await start({ signup: "invite" });
    const invite = await createInvite(await open({ data }), Date.now() + 1e6);
    await failsWith(device.sync.setUpSync(signIn), "sync-invite-needed");
    expect((await device.sync.setUpSync({ ...signIn, invite: ` ${invite} ` })).problem).toBeNull();
    await failsWith(
      new Device(device.server).sync.setUpSync({ ...signIn, account: "omar", invite }),
      "sync-invite-needed",
    );
    expect((await device.sync.changeMasterPassword(MASTER_PASSWORD, "the next password")).problem).toBeNull();
    await new Device(device.server).sync.joinSync({ ...signIn, masterPassword: "the next password" });
  });

  test("closed sign-up is named", async () => {
    const { device, signIn } = await start({ signup: "closed" });
    await failsWith(device.sync.setUpSync(signIn), "sync-signup-closed");
  });

  test("a full quota is named", async () => {
    const { device, signIn } = await start({ limits: { quotaBytes: 100 } });
    expect((await device.sync.setUpSync(signIn)).problem.code).toBe("sync-too-large");
  });
});
