import { readFileSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { LockoutGuard } from "../../lib/auth/lockout/guard.ts";
import { credentialOf } from "../../lib/auth/lockout/identity.ts";
import { knownPage } from "../../lib/auth/lockout/places.ts";
import { pausesOf } from "../../lib/auth/lockout/standing.ts";
import { CredentialResolver } from "../../lib/auth/policy/resolver.ts";
import { Origins } from "../../lib/intercept/chromium/origins.ts";
import { account, memoryVault, request } from "../support/login-fixtures.ts";

vi.mock("wxt/browser", () => ({ browser: {} }));

const SITE = "https://wiki.example";
const [paused, proven, interrupted] = ["paused", "proven", "interrupted"].map((id) => account(id, [SITE]));
const PAGE = `${SITE}/page`;

/** A vault with the documents that version 1 kept on the device, as they read once unsealed. */
async function storedVault() {
  const vault = memoryVault([paused, proven, interrupted]);
  const documents = JSON.parse(readFileSync("test/fixtures/login/local-v1.json", "utf8"));
  for (const [name, value] of Object.entries(documents)) await vault.writeLocal(name, value);
  return vault;
}

test.each([1, 2])(
  "version %i of the lockout state keeps its pauses and the addresses that worked",
  async (version) => {
    const vault = await storedVault();
    if (version === 2)
      await vault.writeLocal(
        "health",
        JSON.parse(readFileSync("test/fixtures/login/health-v2.json", "utf8")),
      );
    const state = await new LockoutGuard(vault, { changed() {} }).state();
    expect(pausesOf(state, vault.list)).toEqual({
      paused: { reason: "refused", at: 1797707163130, address: PAGE, failures: 1 },
      interrupted: { reason: "interrupted", at: 1797707163141, address: PAGE, failures: 1 },
    });
    expect(knownPage(state, credentialOf(proven), { origin: SITE })?.url).toBe(PAGE);
    await expect
      .poll(() => vault.list.map(({ refusal }) => refusal?.at))
      .toEqual([1797707163130, undefined, undefined]);
  },
);

test("version 1 of the remembered choices picks the account without a question", async () => {
  const decision = await new CredentialResolver(await storedVault()).consult(request(SITE));
  expect(decision).toMatchObject({ account: proven });
});

test("version 1 of what Chromium learnt about origins is known", async () => {
  const origins = new Origins(await storedVault());
  await origins.follow(true);
  expect(origins.of(SITE)).toEqual({ scripts: true, cookieless: true, browserNtlm: "only" });
});
