import { readFileSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { KeptLogins } from "../../../lib/intercept/chromium/kept-logins.ts";
import { memoryVault, request } from "../../support/login-fixtures.ts";

const { session, remove } = vi.hoisted(() => ({ session: {}, remove: vi.fn() }));
vi.mock("wxt/browser", () => ({
  browser: {
    storage: { session: { get: async () => session, set: async (items) => Object.assign(session, items) } },
    browsingData: { remove },
  },
}));

const SITE = "https://wiki.example";

test("a later worker finds the origin to forget in version 1 of the sealed list, and nowhere in the clear", async () => {
  const vault = memoryVault([]);
  const auth = { ...vault, browserLogins: { mayKeep: async () => false } };
  const table = { dispatch() {}, mayBeLoggingIn: () => false };
  const first = new KeptLogins(auth, table);
  await first.isEmpty();
  first.add(request(SITE), { login: { accountId: "a", digest: "d" }, scheme: "ntlm" }, "");
  const fixture = JSON.parse(readFileSync("test/fixtures/login/chromium-kept-v1.json", "utf8"));
  await expect.poll(() => vault.readLocal("chromium-kept")).toEqual(fixture);
  expect(JSON.stringify(session)).not.toContain("wiki");

  const later = new KeptLogins(auth, table);
  await later.review();
  expect(remove.mock.calls.map(([{ origins }]) => origins)).toEqual([[SITE]]);
  expect(await later.isEmpty()).toBe(true);
});
