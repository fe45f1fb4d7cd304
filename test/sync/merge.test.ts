import { describe, expect, test } from "vitest";
import { MAX_SITES } from "../../lib/vault/limits.ts";
import { MASTER_PASSWORD } from "../support/master-password.ts";
import { REFUSAL } from "../vault/support.ts";
import { Device, SIGN_IN, settle, syncedDevices } from "./devices.ts";

const HOUR = 3_600_000;
const WIKI = "https://wiki.example";

/** Two synced devices, of which `b` makes the later stamps. `agreed` syncs and gives what both then hold. */
async function pair(order) {
  const { a, b, id, server } = await syncedDevices();
  b.now = () => Date.now() + HOUR;
  const agreed = async () => {
    await (order === "earlier" ? settle(a, b) : settle(b, a));
    expect(await a.accounts()).toEqual(await b.accounts());
    return a.accounts();
  };
  return { a, b, id, server, agreed };
}

test("two losing usernames whose stamps have the same time are both kept", async () => {
  const { devices, id } = await syncedDevices(3);
  for (const [index, device] of devices.entries()) {
    device.now = () => (index < 2 ? 1 : Date.now() + HOUR);
    await device.api.editAccount(id, { username: `user${index}` });
  }
  await settle(...devices.toReversed());
  expect((await devices[0].accounts()).map(({ username }) => username).sort()).toEqual([
    "user0",
    "user1",
    "user2",
  ]);
});

describe("twins that fold at joining keep the refusal", () => {
  async function twins() {
    const { a, id, server } = await syncedDevices(1);
    const joiner = new Device(server);
    await joiner.api.createVault(MASTER_PASSWORD);
    const twin = await joiner.add("mail.example");
    const joined = async () => {
      await settle(a);
      await joiner.sync.joinSync(SIGN_IN);
      await settle(a);
      return a.accounts();
    };
    return { server: [a, id], joiner: [joiner, twin], joined };
  }

  test.each(["server", "joiner"])("that only the %s had", async (side) => {
    const world = await twins();
    const [device, id] = world[side];
    await device.vault.update(id, { refusal: REFUSAL });
    expect(await world.joined()).toMatchObject([{ refusal: REFUSAL }]);
  });

  test.each([
    ["server", "joiner"],
    ["joiner", "server"],
  ])("of the %s, if the %s's is of an earlier password", async (current, outdated) => {
    const world = await twins();
    await world[current][0].vault.update(world[current][1], { refusal: REFUSAL });
    const [{ vault }, id] = world[outdated];
    await vault.update(id, { password: "mistyped" });
    await vault.update(id, { refusal: { ...REFUSAL, credential: "of-mistyped", at: REFUSAL.at + 1 } });
    await vault.update(id, { password: "first" });
    expect(await world.joined()).toMatchObject([{ refusal: REFUSAL }]);
  });
});

describe.each(["earlier", "later"])("when the %s edit syncs first", (order) => {
  test("a new password here and a new site there are both kept", async () => {
    const { a, b, id, agreed } = await pair(order);
    await a.api.editAccount(id, { password: "second" });
    await b.api.editAccount(id, { sites: [WIKI, "mail.example"] });
    expect(await agreed()).toMatchObject([
      { password: "second", sites: [WIKI, "https://mail.example"], notice: null },
    ]);
  });

  test("two new passwords settle on one, keep the other and tell the user", async () => {
    const { a, b, id, agreed } = await pair(order);
    await a.api.editAccount(id, { password: "from-a" });
    await b.api.editAccount(id, { password: "from-b" });
    const earlierPasswords = [{ password: "from-a", reason: "conflict" }, { password: "first" }];
    expect(await agreed()).toMatchObject([
      { password: "from-b", notice: "password-conflict", earlierPasswords },
    ]);
    expect((await a.sync.syncStatus()).lastResult.received).toMatchObject({ changed: 1, conflicts: 1 });
    await a.api.restorePassword(id, "from-a");
    expect(await agreed()).toMatchObject([{ password: "from-a", notice: null }]);
  });

  test("settling one conflict does not hide the next", async () => {
    const { a, b, id, agreed } = await pair(order);
    await a.api.editAccount(id, { password: "from-a" });
    await b.api.editAccount(id, { password: "from-b" });
    await settle(a);
    await settle(b);
    await a.api.editAccount(id, { password: "again from-a" });
    await b.api.dismissNotice(id);
    expect(await agreed()).toMatchObject([{ password: "from-b", notice: "password-conflict" }]);
  });

  test("the same new password is no conflict", async () => {
    const { a, b, id, agreed } = await pair(order);
    for (const device of [a, b]) await device.api.editAccount(id, { password: "same" });
    expect(await agreed()).toMatchObject([{ password: "same", notice: null }]);
  });

  test("an edit made after seeing another wins, whatever the clocks say", async () => {
    const { a, b, id, agreed } = await pair(order);
    await b.api.editAccount(id, { password: "second" });
    await agreed();
    await a.api.editAccount(id, { password: "third" });
    expect(await agreed()).toMatchObject([{ password: "third", notice: null }]);
  });

  test("sites merge as a set, and a removed one stays removed", async () => {
    const { a, b, id, agreed } = await pair(order);
    await a.api.editAccount(id, { sites: ["a.example"] });
    await b.api.editAccount(id, { sites: [WIKI, "b.example"] });
    expect(await agreed()).toHaveLength(1);
    expect(await a.sites()).toEqual(["https://a.example", "https://b.example"]);
  });

  test("a losing username stays in a disabled copy", async () => {
    const { a, b, id, agreed } = await pair(order);
    await a.api.editAccount(id, { username: "from-a" });
    await b.api.editAccount(id, { username: "from-b" });
    expect(await agreed()).toMatchObject([
      { id, username: "from-b", enabled: true },
      { username: "from-a", enabled: false, notice: "edit-conflict" },
    ]);
  });

  test("an account is never left without a site", async () => {
    const { a, b, id, agreed } = await pair(order);
    await a.api.editAccount(id, { sites: ["a.example", "b.example"] });
    await agreed();
    await a.api.editAccount(id, { sites: ["a.example"] });
    await b.api.editAccount(id, { sites: ["b.example"] });
    const sites = (await agreed()).map((account) => account.sites);
    expect(sites.sort()).toEqual([["https://a.example"], ["https://b.example"]]);
  });

  test("sites past the limit stay in a disabled copy", async () => {
    const { a, b, id, agreed } = await pair(order);
    const many = Array.from({ length: MAX_SITES }, (_, index) => `s${index}.example`);
    await a.api.editAccount(id, { sites: many });
    await b.api.editAccount(id, { sites: [WIKI, "b.example"] });
    expect((await agreed()).map(({ sites }) => sites.length)).toEqual([2, MAX_SITES]);
  });

  test("an unconfirmed password that loses is kept", async () => {
    const { a, b, id, agreed } = await pair(order);
    await a.vault.update(id, { pendingPassword: "from-a" });
    await b.vault.update(id, { pendingPassword: "from-b" });
    expect(await agreed()).toMatchObject([
      { pendingPassword: "from-b", earlierPasswords: [{ password: "from-a" }] },
    ]);
  });

  test("a deleted account stays deleted, though the other device logged in with it", async () => {
    const { a, b, id, agreed } = await pair(order);
    await a.api.deleteAccount(id);
    await b.vault.update(id, { usedStrongScheme: true });
    expect(await agreed()).toEqual([]);
  });

  test("the later of two refusals wins, with no copy, notice or counted change", async () => {
    const { a, b, id, agreed } = await pair(order);
    const results = () => Promise.all([a, b].map(async ({ sync }) => (await sync.syncStatus()).lastResult));
    const before = await results();
    await a.vault.update(id, { refusal: { ...REFUSAL, at: REFUSAL.at + 1, failures: 2 } });
    await b.vault.update(id, { refusal: REFUSAL });
    expect(await agreed()).toMatchObject([{ refusal: REFUSAL, notice: null }]);
    await a.vault.update(id, { refusal: null });
    expect(await agreed()).toMatchObject([{ refusal: null, notice: null }]);
    expect(await results()).toEqual(before);
  });

  test("a refusal here and a new password there are both kept", async () => {
    const { a, b, id, agreed } = await pair(order);
    await a.api.editAccount(id, { password: "second" });
    await b.vault.update(id, { refusal: REFUSAL });
    expect(await agreed()).toMatchObject([{ password: "second", refusal: REFUSAL, notice: null }]);
  });

  test("a refusal does not outweigh a deletion", async () => {
    const { a, b, id, agreed } = await pair(order);
    await a.api.deleteAccount(id);
    await b.vault.update(id, { refusal: REFUSAL });
    expect(await agreed()).toEqual([]);
  });

  test("two devices that merge two accounts in opposite directions lose no site", async () => {
    const { a, b, id, agreed } = await pair(order);
    const other = await a.add("mail.example");
    await agreed();
    await a.api.mergeAccounts(id, other);
    await b.api.mergeAccounts(other, id);
    const sites = (await agreed()).map((account) => account.sites.toSorted());
    expect(sites).toEqual(Array(2).fill(["https://mail.example", WIKI]));
  });

  test("two devices that merge two accounts with the same sites in opposite directions keep the login", async () => {
    const { a, b, id, agreed } = await pair(order);
    const other = await a.add("wiki.example");
    await agreed();
    await a.api.mergeAccounts(id, other);
    await b.api.mergeAccounts(other, id);
    expect(await agreed()).toMatchObject(Array(2).fill({ sites: [WIKI], notice: "deleted-elsewhere" }));
  });

  test("a deleted account that was edited meanwhile is kept and flagged", async () => {
    const { a, b, id, agreed } = await pair(order);
    await a.api.editAccount(id, { password: "second" });
    await b.api.deleteAccount(id);
    expect(await agreed()).toMatchObject([{ password: "second", notice: "deleted-elsewhere" }]);
    await b.api.deleteAccount(id);
    expect(await agreed()).toEqual([]);
  });

  test("an edit that lost a conflict still outweighs a deletion that did not know of it", async () => {
    const { a, b, id, agreed } = await pair(order);
    await a.api.editAccount(id, { password: "from-a" });
    await b.api.editAccount(id, { password: "from-b" });
    await settle(b);
    await settle(a);
    await b.api.deleteAccount(id);
    expect((await agreed())[0].earlierPasswords[0].password).toBe("from-a");
  });

  test.each(["a backup", "undo", "a backup in a new profile"])(
    "an account restored by %s survives",
    async (way) => {
      const { a, id, server, agreed } = await pair(order);
      const backup = await a.api.exportBackup(MASTER_PASSWORD);
      await a.api.deleteAccount(id);
      await agreed();
      const restorer = way.endsWith("profile") ? new Device(server) : a;
      await (way === "undo" ? a.api.undoDelete(id) : restorer.api.restoreBackup(backup, MASTER_PASSWORD));
      if (restorer !== a) await restorer.sync.joinSync(SIGN_IN);
      expect(await agreed()).toMatchObject([{ id, password: "first" }]);
    },
  );

  test("a restored backup does not lift the ban on Basic", async () => {
    const { a, b, id, agreed } = await pair(order);
    const backup = await b.api.exportBackup(MASTER_PASSWORD);
    await a.vault.update(id, { usedStrongScheme: true });
    await b.api.deleteAccount(id);
    await b.api.restoreBackup(backup, MASTER_PASSWORD);
    expect(await agreed()).toMatchObject([{ usedStrongScheme: true }]);
  });

  test("a copied profile, which shares its name in stamps, loses no password, site or account", async () => {
    const { a, b, id, agreed } = await pair(order);
    b.local.items = new Map(a.local.items);
    b.restart();
    await a.api.editAccount(id, { password: "from-a" });
    await a.add("a.example");
    await b.api.editAccount(id, { password: "from-b", sites: [WIKI, "b.example"] });
    const account = (await agreed()).find((each) => each.id === id);
    expect(account.earlierPasswords[0].password).toBe("from-a");
    expect(await a.sites()).toEqual(["https://a.example", "https://b.example", WIKI]);
  });
});
