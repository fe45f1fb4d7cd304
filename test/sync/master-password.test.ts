import { expect, test } from "vitest";
import { MASTER_PASSWORD } from "../support/master-password.ts";
import { backUp, Device, SIGN_IN, settle, syncedDevices } from "./devices.ts";

const NEXT = "the next password";
const OTHER = "yet another password";

async function filter(passwords, works) {
  const results = await Promise.allSettled(passwords.map(works));
  return passwords.filter((_, index) => results[index].status === "fulfilled");
}

const unlocking = (device) =>
  filter([MASTER_PASSWORD, NEXT, OTHER], (each) => device.vault.checkMasterPassword(each));
const joining = (server) =>
  filter([MASTER_PASSWORD, NEXT, OTHER], (masterPassword) =>
    new Device(server).sync.joinSync({ ...SIGN_IN, masterPassword }),
  );

/** Syncs, and types the password that the server wants if asked. */
async function follow(device) {
  const { problem } = await device.sync.syncNow();
  if (problem?.remedy === "enter-password")
    await device.sync.enterSyncPassword((await joining(device.server))[0]);
}

test("with sync off it changes on this device alone", async () => {
  const device = new Device(null);
  await device.api.createVault(MASTER_PASSWORD);
  await device.sync.changeMasterPassword(MASTER_PASSWORD, NEXT);
  expect(await unlocking(device)).toEqual([NEXT]);
});

test("another device asks for the new password once, follows, and keeps its edits", async () => {
  const { a, b, server } = await syncedDevices();
  await b.add("b.example");
  expect(await a.sync.changeMasterPassword(MASTER_PASSWORD, NEXT)).toMatchObject({
    problem: null,
    passwordChangePending: false,
  });
  expect(await joining(server)).toEqual([NEXT]);
  expect((await b.sync.syncNow()).problem).toMatchObject({
    code: "sync-login-refused",
    remedy: "enter-password",
  });
  await expect(b.sync.enterSyncPassword(MASTER_PASSWORD)).rejects.toMatchObject({
    code: "sync-login-refused",
  });
  expect((await b.sync.enterSyncPassword(NEXT)).problem).toBeNull();
  await settle(a);
  expect([await unlocking(a), await unlocking(b)]).toEqual([[NEXT], [NEXT]]);
  expect(await a.sites()).toContain("https://b.example");
});

test("nothing changes offline, with a wrong password or with a short one", async () => {
  const { a, server } = await syncedDevices(1);
  await expect(a.sync.changeMasterPassword(OTHER, NEXT)).rejects.toMatchObject({
    code: "vault-wrong-password",
  });
  await expect(a.sync.changeMasterPassword(MASTER_PASSWORD, "x")).rejects.toMatchObject({
    code: "vault-password-too-short",
  });
  a.online = false;
  await expect(a.sync.changeMasterPassword(MASTER_PASSWORD, NEXT)).rejects.toMatchObject({
    code: "sync-unreachable",
  });
  expect([await unlocking(a), await joining(server)]).toEqual([[MASTER_PASSWORD], [MASTER_PASSWORD]]);
});

/** Each arms a fault after `count` steps, and returns whether it has struck. */
const FAULTS = {
  "the connection drops": (device, count) => {
    device.chunksLeft = count;
    return () => device.chunksLeft < 0;
  },
  "the background stops at a write": (device, count) => {
    let left = count;
    device.local.beforeWrite = () => {
      if (left-- > 0) return;
      device.chunksLeft = 0;
      throw new Error("stopped");
    };
    return () => left < 0;
  },
};

test.each(Object.keys(FAULTS))(
  "nobody is locked out wherever %s",
  async (fault) => {
    const states = new Set();
    for (let count = 0, struck = true; struck; count++) {
      const { a, b, server } = await syncedDevices();
      const hasStruck = FAULTS[fault](a, count);
      const result = await a.sync.changeMasterPassword(MASTER_PASSWORD, NEXT).then(
        () => NEXT,
        () => MASTER_PASSWORD,
      );
      struck = hasStruck();
      a.restart();
      expect(await unlocking(a)).toEqual([result]);
      const onServer = await joining(server);
      expect(onServer).toHaveLength(1);
      states.add(`${result}, ${onServer}`);

      await b.add("b.example");
      await follow(b);
      expect(await joining(server)).toEqual(onServer);
      await settle(a);
      await follow(b);
      expect([await joining(server), await unlocking(b)]).toEqual([[result], [result]]);
      expect(await a.sites()).toContain("https://b.example");
    }
    expect(states.size).toBe(3);
  },
  120_000,
);

test("two devices that change it at once end with one password", async () => {
  for (let chunks = 0, struck = true; struck; chunks += 2) {
    const { a, b, server } = await syncedDevices();
    a.chunksLeft = chunks;
    await Promise.allSettled([
      a.sync.changeMasterPassword(MASTER_PASSWORD, NEXT),
      b.sync.changeMasterPassword(MASTER_PASSWORD, OTHER),
    ]);
    struck = a.chunksLeft < 0;
    a.restart();
    expect(await joining(server)).toHaveLength(1);
    for (const device of [a, b, a]) await follow(device);
    await settle(a, b);
    const winner = await joining(server);
    expect(winner).not.toEqual([MASTER_PASSWORD]);
    expect([await unlocking(a), await unlocking(b)]).toEqual([winner, winner]);
  }
}, 120_000);

test("a device that missed a change and its reversal carries on, and can change it next", async () => {
  const { a, b, server } = await syncedDevices();
  await a.sync.changeMasterPassword(MASTER_PASSWORD, NEXT);
  await a.sync.changeMasterPassword(NEXT, MASTER_PASSWORD);
  await b.sync.changeMasterPassword(MASTER_PASSWORD, OTHER);
  await follow(a);
  expect([await unlocking(a), await joining(server)]).toEqual([[OTHER], [OTHER]]);
});

test("a server restored to before the change is brought up to date with the earlier password", async () => {
  const { a, server } = await syncedDevices(1);
  const restore = backUp(server);
  await a.add("late.example");
  await a.sync.changeMasterPassword(MASTER_PASSWORD, NEXT);
  restore();
  expect(await a.trySync()).toBe("sync-login-refused");
  expect((await a.sync.enterSyncPassword(MASTER_PASSWORD)).problem.code).toBe("sync-vault-older");
  expect((await a.sync.repairSync("merge")).problem).toBeNull();
  expect([await unlocking(a), await joining(server)]).toEqual([[NEXT], [NEXT]]);
});
