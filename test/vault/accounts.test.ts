import { describe, expect, test } from "vitest";
import { compareStamps, entryOf, hasSeen, stampOf } from "../../lib/vault/document.ts";
import { unlockedProfile } from "../support/memory-vault.ts";
import { failsWith, login, NADIA } from "./support.ts";

describe("saving", () => {
  test.each([
    ["site", [" Wiki.Corp.Example ", "https://wiki.corp.example:443/", ""], ["https://wiki.corp.example"]],
    ["site", ["reports:8080", "*.corp.example"], ["https://reports:8080", "https://*.corp.example"]],
    ["proxy", [" proxy.corp.example:3128"], ["http://proxy.corp.example:3128"]],
    ["proxy", ["https://proxy.corp.example:8443"], ["https://proxy.corp.example:8443"]],
  ])("%s entries %j are stored as %j", async (kind, sites, stored) => {
    const { api } = await unlockedProfile();
    const id = await api.addAccount({ ...NADIA, kind, sites, username: " zoe\u0308 " });
    expect(await api.getAccount(id)).toMatchObject({ sites: stored, username: " zoe\u0308 " });
    expect(await api.revealPassword(id)).toBe(NADIA.password);
  });

  test.each([
    [{ sites: ["*.co.uk"] }, "site-public-suffix", { entry: "*.co.uk" }],
    [{ sites: ["*.github.io"] }, "site-public-suffix", undefined],
    [{ allowedInitiators: ["*.com"] }, "site-public-suffix", undefined],
    [{ sites: ["https://li:hunter2@a.example/?token=1"] }, "site-has-login", { entry: "a.example/" }],
    [{ sites: [" "] }, "vault-no-site", undefined],
    [{ username: "" }, "vault-no-username", undefined],
    [{ kind: "proxy", sites: ["proxy:3128/path"] }, "vault-proxy-entry", undefined],
    [{ srdKeyBits: 1024 }, "api-bad-arguments", undefined],
  ])("%j is refused with %s", async (fields, code, details) => {
    const { api } = await unlockedProfile();
    const id = await api.addAccount(NADIA);
    await failsWith(api.addAccount({ ...NADIA, ...fields }), code, details);
    await failsWith(api.editAccount(id, fields), code, details);
    await failsWith(api.importAccounts([login(1), { ...NADIA, ...fields }]), code, details);
    expect((await api.listAccounts()).total).toBe(1);
  });

  test("an account that becomes a proxy's has its sites checked again", async () => {
    const { api } = await unlockedProfile();
    const id = await api.addAccount({ ...NADIA, sites: ["*.corp.example"] });
    await failsWith(api.editAccount(id, { kind: "proxy" }), "vault-proxy-entry");
  });

  test("a page cannot set the fields that Postern keeps", async () => {
    const { api, vault } = await unlockedProfile();
    const id = await api.addAccount(NADIA);
    await vault.update(id, { usedStrongScheme: true });
    await api.editAccount(id, { usedStrongScheme: false, id: "other", username: undefined });
    expect(await api.getAccount(id)).toMatchObject({ id, usedStrongScheme: true, username: NADIA.username });
  });

  test("only changed fields are stamped, and later even when the clock goes back", async () => {
    const profile = await unlockedProfile();
    const id = await profile.api.addAccount(NADIA);
    const before = (await profile.vault.snapshot()).document;
    profile.now = () => 5;
    await profile.api.editAccount(id, { ...NADIA, username: "omar" });
    const after = (await profile.vault.snapshot()).document;
    const entry = entryOf(after, id);
    expect(Object.keys(entry.changed)).toEqual(["username"]);
    const stamp = stampOf(entry, "username");
    expect(compareStamps(stamp, entry.created)).toBeGreaterThan(0);
    expect([hasSeen(before, stamp), hasSeen(after, stamp)]).toEqual([false, true]);
  });
});

describe("earlier passwords", () => {
  test("restoring one swaps it with the current one and settles a conflict", async () => {
    const { api, vault } = await unlockedProfile();
    const id = await api.addAccount({ ...NADIA, password: "one" });
    await api.editAccount(id, { password: "two" });
    await api.editAccount(id, { password: "three" });
    await vault.update(id, { notice: "password-conflict" });
    await failsWith(api.restorePassword(id, "four"), "vault-not-found");
    await api.restorePassword(id, "one");
    expect(await api.revealPassword(id)).toBe("one");
    expect(await api.earlierPasswords(id)).toMatchObject([{ password: "three" }, { password: "two" }]);
    expect((await api.getAccount(id)).notice).toBeNull();
  });

  test.each([
    [
      { password: "new", pendingPassword: null },
      { password: "old", reason: "changed-on-site" },
    ],
    [{ pendingPassword: null }, { password: "new", reason: "unconfirmed" }],
    [{ pendingPassword: "newer" }, { password: "new", reason: "unconfirmed" }],
  ])("ending a pending change with %j keeps %j", async (change, kept) => {
    const { api, vault } = await unlockedProfile();
    const id = await api.addAccount({ ...NADIA, password: "old" });
    await vault.update(id, { pendingPassword: "new" });
    expect(await api.revealPendingPassword(id)).toBe("new");
    await vault.update(id, change);
    expect(await api.earlierPasswords(id)).toMatchObject([kept]);
  });
});

test("a deletion leaves a tombstone, and can be undone after a background restart", async () => {
  const profile = await unlockedProfile();
  const id = await profile.api.addAccount(NADIA);
  const accounts = await profile.vault.accounts();
  await profile.api.deleteAccount(id);
  const deleted = (await profile.vault.snapshot()).document.tombstones.get(id);
  await failsWith(profile.api.getAccount(id), "vault-not-found");
  profile.restartBackground();
  await profile.api.undoDelete(id);
  const { document } = await profile.vault.snapshot();
  expect(await profile.vault.accounts()).toEqual(accounts);
  expect(document.tombstones.size).toBe(0);
  expect(compareStamps(entryOf(document, id).restored, deleted)).toBeGreaterThan(0);
});

test("the list is sorted, searched and paged, and holds no password", async () => {
  const { api, vault } = await unlockedProfile();
  const ids = [];
  for (const index of [3, 1, 2]) ids.push(await api.addAccount(login(index)));
  await api.addAccount({
    ...NADIA,
    sites: ["http://a.example/docs", "*.corp.example"],
    username: "ZOE\u0308",
  });
  await vault.update(ids[2], {
    notice: "deleted-elsewhere",
    password: "secret-a",
    pendingPassword: "secret-b",
  });
  const names = async (query) => (await api.listAccounts(query)).accounts.map(({ username }) => username);
  expect(await names({})).toEqual(["user2", "ZOE\u0308", "user1", "user3"]);
  expect(JSON.stringify(await api.listAccounts())).not.toContain("secret");
  await api.dismissNotice(ids[2]);
  expect(await names({ offset: 1, limit: 2 })).toEqual(["user1", "user2"]);
  expect(await names({ search: " CORP  zo\u00eb" })).toEqual(["ZOE\u0308"]);
  expect(await names({ url: "https://host1.corp.example/x" })).toEqual(["ZOE\u0308", "user1"]);
  expect(await names({ url: "about:blank" })).toEqual([]);
  expect(await api.listAccounts({ search: "host", limit: 0 })).toEqual({
    accounts: [],
    matching: 3,
    total: 4,
  });
});

test("an import is previewed, grouped by login and written once", async () => {
  const { api, vault, local } = await unlockedProfile();
  await api.addAccount(NADIA);
  const logins = [
    NADIA,
    { ...NADIA, sites: ["mail.corp.example"] },
    { ...NADIA, password: "other" },
    login(1),
    { ...login(1), sites: ["second.example"] },
  ];
  let writes = 0;
  local.beforeWrite = () => writes++;
  expect(await api.checkImport([...logins, { ...NADIA, sites: ["ftp://x"] }])).toEqual([
    ...["duplicate", "adds-sites", "other-password", "new", "new"].map((status) => ({ status })),
    { status: "invalid", code: "site-scheme", details: { entry: "ftp://x" } },
  ]);
  expect(await api.importAccounts(logins)).toEqual({ added: 2, changed: 1, duplicates: 1 });
  expect(await api.importAccounts(logins)).toEqual({ added: 0, changed: 0, duplicates: 5 });
  expect(writes).toBe(1);
  expect(await vault.accounts()).toMatchObject([
    { sites: ["https://wiki.corp.example", "https://mail.corp.example"], imported: false },
    { password: "other", imported: true },
    { sites: ["https://host1.corp.example", "https://second.example"], imported: true },
  ]);
});

test.each([
  { allowBasicOverHttp: true },
  { allowNtlmV1: true },
  { signOnHost: true },
  { negotiateByBrowser: true },
  { enabled: false },
  { allowedInitiators: ["https://a.example"] },
])("an import spreads %j to no other site, in either direction", async (option) => {
  const { api, vault } = await unlockedProfile();
  await api.addAccount({ ...NADIA, ...option });
  const plain = { ...NADIA, sites: ["https://plain.example"] };
  const alike = { ...NADIA, ...option, sites: ["https://alike.example"] };
  expect(await api.checkImport([plain, alike])).toEqual([{ status: "new" }, { status: "adds-sites" }]);
  await api.importAccounts([plain, alike]);
  const [first, second] = await vault.accounts();
  expect(first).toMatchObject({ ...option, sites: ["https://wiki.corp.example", ...alike.sites] });
  expect(second.sites).toEqual(plain.sites);
  expect(second).not.toMatchObject(option);
});
