import { readFileSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { LockoutGuard } from "../../lib/auth/lockout/guard.ts";
import { CredentialResolver } from "../../lib/auth/policy/resolver.ts";
import { Origins } from "../../lib/intercept/chromium/origins.ts";
import { account, memoryVault, request } from "../support/login-fixtures.ts";

vi.mock("wxt/browser", () => ({ browser: {} }));

const SITE = "https://wiki.example";
const [paused, proven, interrupted] = ["paused", "proven", "interrupted"].map((id) => account(id, [SITE]));
const spend = { origin: SITE, method: "GET", url: `${SITE}/page`, address: `${SITE}/page` };

/** A vault with the documents that version 1 kept on the device, as they read once unsealed. */
async function storedVault() {
  const vault = memoryVault([paused, proven, interrupted]);
  const documents = JSON.parse(readFileSync("test/fixtures/login/local-v1.json", "utf8"));
  for (const [name, value] of Object.entries(documents)) await vault.writeLocal(name, value);
  return vault;
}

test("version 1 of the accounts' health keeps its pauses and the addresses that worked", async () => {
  const lockout = await LockoutGuard.open(await storedVault(), () => {});
  expect([paused, proven, interrupted].map((each) => lockout.pauseOf(each)?.reason)).toEqual([
    "refused",
    undefined,
    "interrupted",
  ]);
  const probe = vi.fn(async () => "logged-in");
  await lockout.recheck(proven, SITE, probe);
  expect(probe).toHaveBeenCalledWith(proven, spend.url);
});

test("version 1 of the remembered choices picks the account without a question", async () => {
  const decision = await new CredentialResolver(await storedVault()).consult(request(SITE));
  expect(decision).toMatchObject({ account: proven });
});

test("version 1 of what Chromium learnt about origins is known", async () => {
  const origins = new Origins(await storedVault());
  await origins.follow(true);
  expect(origins.of(SITE)).toEqual({ scripts: true, cookieless: true, browserNtlm: "only" });
});
