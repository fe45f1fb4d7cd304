import { execFileSync } from "node:child_process";
import { createHash, hkdfSync } from "node:crypto";
import { beforeAll, describe, expect, test } from "vitest";
import { bytesToHex, utf8ToBytes } from "../../lib/bytes.ts";
import { isPosternError } from "../../lib/errors.ts";
import { parseJson } from "../../lib/vault/cipher.ts";
import { openCopy, sealCopy } from "../../lib/vault/copy.ts";
import { EMPTY_DOCUMENT } from "../../lib/vault/document.ts";
import { parseDocument } from "../../lib/vault/document-codec.ts";
import { deriveSyncPassword, KDF_CEILING, KDF_FLOOR, stretch } from "../../lib/vault/kdf.ts";
import { openProfile, parseStored } from "../../lib/vault/profile.ts";
import { MASTER_PASSWORD } from "../support/master-password.ts";
import { MemoryProfile } from "../support/memory-vault.ts";
import { describeWith, toolPath } from "../support/tools.ts";
import { failsWith, fixture, REFUSAL } from "./support.ts";

describe.each([1, 2])("version %i", (version) => {
  const ACCOUNTS = JSON.parse(fixture(`accounts-v${version}.json`)).map((account) =>
    version === 1 ? { ...account, refusal: null, signOnHost: false, negotiateByBrowser: false } : account,
  );
  const profile = new MemoryProfile();
  beforeAll(async () => {
    await profile.local.set(JSON.parse(fixture(`storage-v${version}.json`)));
    profile.restartBackground();
    await profile.api.unlock(MASTER_PASSWORD);
  });

  test("of a profile's storage opens", async () => {
    expect(await profile.vault.accounts()).toEqual(ACCOUNTS);
    expect((await profile.vault.snapshot()).document.tombstones.size).toBe(1);
    expect(await profile.vault.knowsHost("wiki.corp.example", 443)).toBe(true);
    expect(await profile.vault.knowsHost("wiki.corp.example", 8443)).toBe(version === 1);
    expect(await profile.vault.readLocal("example")).toEqual({ kept: true });
    expect(await profile.vault.settings()).toMatchObject({ autoLockMinutes: 5 });
  });

  test("of a backup restores", async () => {
    const { api, vault } = new MemoryProfile();
    await api.restoreBackup(fixture(`backup-v${version}.json`), MASTER_PASSWORD);
    expect(await vault.accounts()).toEqual(ACCOUNTS);
  });

  test("is left as it is until a change, which stores all of it as version 2", async () => {
    const changed = new MemoryProfile();
    await changed.local.set(JSON.parse(fixture(`storage-v${version}.json`)));
    changed.restartBackground();
    await changed.api.unlock(MASTER_PASSWORD);
    const storedVersion = () => JSON.parse(changed.local.items.get("vault")).version;
    expect(storedVersion()).toBe(version);
    await changed.vault.update(ACCOUNTS[1].id, { refusal: REFUSAL });
    expect(storedVersion()).toBe(2);
    const { document } = await changed.vault.snapshot();
    changed.restartBackground();
    expect((await changed.vault.snapshot()).document).toEqual(document);
    expect(await changed.vault.accounts()).toEqual([ACCOUNTS[0], { ...ACCOUNTS[1], refusal: REFUSAL }]);
    expect(await changed.vault.readLocal("example")).toEqual({ kept: true });
  });

  test("cannot be passed off as the other version", async () => {
    const { key } = (await profile.vault.snapshot()).keyring;
    const stored = { ...JSON.parse(profile.local.items.get("vault")), version: 3 - version };
    await failsWith(() => openProfile(parseStored(stored), key), "vault-damaged");
  });

  test("detects a flip of any bit of a stored vault", async () => {
    const { key } = (await profile.vault.snapshot()).keyring;
    const text = profile.local.items.get("vault");
    const opens = (stored: string) => {
      try {
        return Boolean(openProfile(parseStored(parseJson(stored)), key));
      } catch (error) {
        if (!isPosternError(error)) throw error;
        return false;
      }
    };
    expect(opens(text)).toBe(true);
    const missed = [];
    for (let bit = 0; bit < text.length * 8; bit++) {
      const at = bit >> 3;
      const flipped = String.fromCharCode(text.charCodeAt(at) ^ (1 << (bit % 8)));
      if (opens(text.slice(0, at) + flipped + text.slice(at + 1))) missed.push(bit);
    }
    expect(missed).toEqual([]);
  });

  test("tells another vault's copy from one with a forged header", async () => {
    const { keyring } = await profile.vault.snapshot();
    const copy = sealCopy(keyring, EMPTY_DOCUMENT);
    const withHeader = (change: object) => () =>
      openCopy({ ...copy, header: { ...copy.header, ...change } }, keyring);
    await failsWith(withHeader({ id: "0".repeat(32) }), "vault-foreign");
    await failsWith(withHeader({ revision: 9 }), "vault-damaged");
  });
});

describe("a document is refused if it has", () => {
  const entry = { account: { id: "a", sites: [], username: "u", password: "p" }, created: [5, "d"] };
  const good = { entries: [entry], tombstones: [["b", [5, "d"]]], seen: [["d", 5]] };
  test.each([
    ["an id twice", { entries: [entry, entry] }],
    ["an id both saved and deleted", { tombstones: [["a", [5, "d"]]] }],
    ["a stamp past its version vector", { entries: [{ ...entry, changed: { sites: [6, "d"] } }] }],
    ["an unknown field", { entries: [{ ...entry, account: { ...entry.account, colour: "red" } }] }],
    ["a field of another type", { entries: [{ ...entry, account: { ...entry.account, enabled: 1 } }] }],
    ["half a refusal", { entries: [{ ...entry, account: { ...entry.account, refusal: { at: 1 } } }] }],
    ["a time that cannot be outranked", { seen: [["d", 2 ** 53]] }],
  ])("%s", async (_, change) => {
    expect(parseDocument(good).entries.size).toBe(1);
    await failsWith(() => parseDocument({ ...good, ...change }), "vault-damaged");
  });
});

describeWith(["argon2"], "against the reference Argon2", () => {
  test.each([
    ["the floor", "Grüße 🔑", KDF_FLOOR],
    ["the most memory and lanes", "a\0b", { ...KDF_CEILING, passes: KDF_FLOOR.passes }],
  ])("the master password stretches to the same key at %s", async (_, input, cost) => {
    const salt = "a salt of 16 b..";
    const options = [salt, ...`-id -r -t ${cost.passes} -k ${cost.memoryKiB} -p ${cost.lanes}`.split(" ")];
    const theirs = execFileSync(toolPath("argon2"), options, { input, encoding: "utf8" });
    expect(bytesToHex(await stretch(input, utf8ToBytes(salt), cost))).toBe(theirs.trim());
  });
});

test("the sync password follows the documented recipe", async () => {
  const salt = createHash("sha256").update("postern sacred salt nadia").digest();
  const secret = await stretch(MASTER_PASSWORD, salt, { memoryKiB: 65536, passes: 3, lanes: 1 });
  const expected = Buffer.from(hkdfSync("sha256", secret, "", "postern sacred password", 32)).toString("hex");
  expect(await deriveSyncPassword(MASTER_PASSWORD, "nadia")).toBe(expected);
});
