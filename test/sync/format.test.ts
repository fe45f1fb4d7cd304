import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { MASTER_PASSWORD } from "../support/master-password.ts";
import { MemoryServer } from "../support/sacred-memory.ts";
import { REFUSAL } from "../vault/support.ts";
import { Device, putToken, SIGN_IN, useRealKdf } from "./devices.ts";

useRealKdf();

/** For the account "nadia", from Debian's argon2 and an HKDF in Python. */
const SACRED_PASSWORD = "b132fe14665e61f0cf2ae56c0cb1cd9377433792cfacc2535abdbf6e91416861";
const ACCOUNT = {
  sites: ["https://wiki.example", "https://mail.example"],
  username: "nadia",
  password: "Grüße-🔑",
  earlierPasswords: [{ password: "from-a", reason: "conflict" }, { password: "first" }],
  notice: "password-conflict",
};
const fixture = (name) => readFileSync(new URL(`../fixtures/sync/${name}`, import.meta.url));

async function serverWithFixture(version) {
  const server = new MemoryServer();
  await (await server.client()).createAccount({ user: SIGN_IN.account, password: SACRED_PASSWORD });
  putToken(server, fixture(`token-v${version}.der`));
  return server;
}

describe.each([
  [1, null],
  [2, REFUSAL],
])("version %i", (version, refusal) => {
  test("of a token can be joined", async () => {
    const device = new Device(await serverWithFixture(version));
    expect((await device.sync.joinSync(SIGN_IN)).problem).toBeNull();
    expect(await device.accounts()).toMatchObject([{ ...ACCOUNT, refusal }]);
  });

  test("of a linked profile carries on syncing", async () => {
    const device = new Device(await serverWithFixture(version));
    await device.local.set(JSON.parse(fixture(`profile-v${version}.json`).toString()));
    device.restart();
    await device.api.unlock(MASTER_PASSWORD);
    await device.add("new.example");
    expect(await device.sync.syncNow()).toMatchObject({
      link: { server: "wss://sync.example/", account: "nadia" },
      lastResult: { sent: { added: 1, changed: 0, removed: 0 } },
      problem: null,
    });
  });
});
