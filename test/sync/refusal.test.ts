import { describe, expect, test } from "vitest";
import { MAX_HEADERS, MAX_ROUNDS } from "../../lib/sync/limits.ts";
import { openVault, sealVault } from "../../lib/sync/token.ts";
import { KDF_FLOOR } from "../../lib/vault/kdf.ts";
import { createKeyring, rewrapKeyring } from "../../lib/vault/keyring.ts";
import { MASTER_PASSWORD } from "../support/master-password.ts";
import { backUp, Device, putToken, SIGN_IN, settle, syncedDevices, tokenOn } from "./devices.ts";

const seal = ({ document, keyring }, headers = [keyring.header]) =>
  sealVault({ headers, document }, keyring.key);
const edited = (token, from, to) =>
  Buffer.from(Buffer.from(token).toString("latin1").replace(from, to), "latin1");

const BAD_TOKENS = [
  ["sync-vault-damaged", "cut short", (own) => seal(own).subarray(0, 500)],
  ["sync-vault-damaged", "not a token", () => Buffer.from("hello")],
  [
    "sync-vault-foreign",
    "another's",
    async (own) => seal({ ...own, keyring: await createKeyring(MASTER_PASSWORD) }),
  ],
  ["sync-vault-weaker", "cheap to attack", (own) => seal(own, [{ ...own.keyring.header, passes: 1 }])],
];

describe.each(BAD_TOKENS)("%s: a vault that is %s", (code, _, make) => {
  test("is refused with nothing touched, until the user replaces it", async () => {
    const { a, b, server } = await syncedDevices();
    await a.add("a.example");
    const token = await make(await a.vault.snapshot());
    putToken(server, token);
    const stored = a.local.items.get("vault");
    expect((await a.sync.syncNow()).problem).toMatchObject({ code, remedy: "replace", retryAt: null });
    expect((await a.sync.repairSync("merge")).problem.code).toBe(code);
    expect(a.local.items.get("vault")).toBe(stored);
    expect(Buffer.compare(tokenOn(server), token)).toBe(0);

    expect((await a.sync.repairSync("replace")).problem).toBeNull();
    await settle(b);
    expect(await b.sites()).toEqual(["https://a.example", "https://wiki.example"]);
  });
});

test("a damaged vault cannot be joined", async () => {
  const { server } = await syncedDevices(1);
  putToken(
    server,
    tokenOn(server).map((byte, index, all) => (index === all.length - 100 ? byte ^ 1 : byte)),
  );
  const device = new Device(server);
  await expect(device.sync.joinSync(SIGN_IN)).rejects.toMatchObject({ code: "sync-vault-damaged" });
  expect(await device.vault.state()).toBe("absent");
});

test("a key derivation above the floor but below this device's is refused", async () => {
  const { a } = await syncedDevices(1);
  const own = await a.vault.snapshot();
  const header = { ...own.keyring.header, passes: KDF_FLOOR.passes + 1 };
  expect(() => openVault(seal(own), { ...own.keyring, header })).toThrow(/weaker/);
});

test("a later format is named and never replaced", async () => {
  const { a, server } = await syncedDevices(1);
  putToken(server, edited(tokenOn(server), '"version":2', '"version":3'));
  expect((await a.sync.repairSync("replace")).problem.code).toBe("sync-vault-newer-format");
});

test("no flipped bit changes what a token says", async () => {
  const { a, server } = await syncedDevices(1);
  const { keyring } = await a.vault.snapshot();
  const token = tokenOn(server);
  const accepted = new Set();
  for (let bit = 0; bit < token.length * 8; bit++) {
    const flipped = Uint8Array.from(token);
    flipped[bit >> 3] ^= 1 << (bit & 7);
    try {
      openVault(flipped, keyring);
      accepted.add(bit >> 3);
    } catch (error) {
      if (!error.code?.startsWith("sync-vault-")) throw error;
    }
  }
  expect([...accepted]).toEqual([]);
});

test("the limit on headers", async () => {
  const { a } = await syncedDevices(1);
  const own = await a.vault.snapshot();
  const { header } = await rewrapKeyring(own.keyring, "the next password");
  expect(openVault(seal(own, Array(MAX_HEADERS).fill(header)), own.keyring).headers).toHaveLength(
    MAX_HEADERS,
  );
  expect(() => openVault(seal(own, Array(MAX_HEADERS + 1).fill(header)), own.keyring)).toThrow(/damaged/);
});

describe("after a server restore", () => {
  test("the older vault is refused, and merging loses nothing from any device", async () => {
    const { a, b, c, id, server } = await syncedDevices(3);
    const restore = backUp(server);
    await a.api.deleteAccount(id);
    await a.add("a.example");
    await settle(a, b);
    await b.add("b.example");
    await settle(b);
    restore();
    await c.add("c.example");
    await settle(c);

    for (const device of [a, b]) {
      const before = await device.accounts();
      expect((await device.sync.syncNow()).problem).toMatchObject({
        code: "sync-vault-older",
        remedy: "merge",
      });
      expect(await device.accounts()).toEqual(before);
      expect((await device.sync.repairSync("merge")).problem).toBeNull();
    }
    await settle(a, b, c);
    expect(await c.sites()).toEqual(["https://a.example", "https://b.example", "https://c.example"]);
  });

  test("a missing vault is named and can be uploaded again", async () => {
    const { a, b, server } = await syncedDevices();
    server.accounts.get(SIGN_IN.account).credentials.clear();
    expect(await a.trySync()).toBe("sync-vault-missing");
    await a.sync.repairSync("merge");
    expect(await b.trySync()).toBeUndefined();
  });

  test("a missing account is set up again, and the other devices carry on", async () => {
    const { a, b, server } = await syncedDevices();
    server.accounts.clear();
    expect(await a.trySync()).toBe("sync-login-refused");
    await a.sync.disconnectSync();
    await a.sync.setUpSync(SIGN_IN);
    expect(await b.trySync()).toBeUndefined();
  });
});

test("the limit on rounds ends a sync whose every upload comes too late", async () => {
  const { a, server } = await syncedDevices(1);
  await a.add("a.example");
  let downloads = 0;
  server.onRequest = (operation) => {
    if (!/download/i.test(operation)) return;
    downloads++;
    putToken(server, tokenOn(server));
  };
  expect(await a.trySync()).toBe("sync-server-busy");
  expect(downloads).toBe(MAX_ROUNDS);
});

test("a full storage is named, and the next sync makes up for it", async () => {
  const { a, b } = await syncedDevices();
  await a.add("a.example");
  await settle(a);
  b.local.beforeWrite = () => Promise.reject(new Error("quota exceeded"));
  expect(await b.trySync()).toBe("vault-storage-full");
  b.local.beforeWrite = () => {};
  expect(await b.trySync()).toBeUndefined();
  expect(await b.sites()).toContain("https://a.example");
});
