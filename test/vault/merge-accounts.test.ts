import { expect, test } from "vitest";
import { ACCOUNT_DEFAULTS } from "../../lib/vault/account.ts";
import { MAX_SITES } from "../../lib/vault/limits.ts";
import { canMerge } from "../../lib/vault/merge-accounts.ts";
import { unlockedProfile } from "../support/memory-vault.ts";
import { failsWith, NADIA, REFUSAL } from "./support.ts";

const WIKI = "https://wiki.corp.example";
const MAIL = "https://mail.corp.example";
const hosts = (count) => Array.from({ length: count }, (_, index) => `https://host${index}.example`);

async function twoAccounts(change = {}) {
  const profile = await unlockedProfile();
  const keep = await profile.api.addAccount(NADIA);
  const other = await profile.api.addAccount({ ...NADIA, sites: [MAIL] });
  await profile.vault.update(other, change);
  return { profile, api: profile.api, vault: profile.vault, keep, other };
}

test("the kept account gains the other's sites and earlier passwords, in one write", async () => {
  const { profile, api, keep, other } = await twoAccounts({
    username: "Nadia@corp.example",
    sites: [MAIL, WIKI],
  });
  let clock = Date.now();
  profile.now = () => clock++;
  for (const id of [keep, other]) {
    for (const password of [`of ${id}`, NADIA.password]) await api.editAccount(id, { password });
  }
  const writes = [];
  profile.local.beforeWrite = (keys) => writes.push(keys);
  await api.mergeAccounts(keep, other);
  expect(writes).toEqual([["vault"]]);
  profile.restartBackground();
  const earlierPasswords = [{ password: `of ${other}` }, { password: `of ${keep}` }];
  expect(await profile.vault.accounts()).toMatchObject([
    { ...NADIA, id: keep, sites: [WIKI, MAIL], earlierPasswords },
  ]);
  expect((await profile.vault.snapshot()).document.tombstones.has(other)).toBe(true);
});

test.each(["keep", "other"])("the marks of the account %j stay", async (side) => {
  const world = await twoAccounts();
  await world.vault.update(world[side], { usedStrongScheme: true, refusal: REFUSAL, imported: true });
  await world.api.mergeAccounts(world.keep, world.other);
  expect(await world.vault.accounts()).toMatchObject([
    { usedStrongScheme: true, refusal: REFUSAL, imported: false },
  ]);
});

test("sites may reach the limit, and a shared one counts once", async () => {
  const { api, keep, other } = await twoAccounts({ sites: [WIKI, ...hosts(MAX_SITES - 1)] });
  await api.mergeAccounts(keep, other);
  expect((await api.getAccount(keep)).sites).toHaveLength(MAX_SITES);
});

test.each([
  ["kind", { kind: "proxy" }],
  ["password", { password: NADIA.password.toUpperCase() }],
  ["user", { username: "CORP\\omar" }],
  ["pending password", { pendingPassword: "next" }],
  ["enabled", { enabled: false }],
  ["allowed initiators", { allowedInitiators: [MAIL] }],
  ["Basic over HTTP", { allowBasicOverHttp: true }],
  ["sign-on host", { signOnHost: true }],
  ["Negotiate", { negotiateByBrowser: true }],
  ["NTLMv1", { allowNtlmV1: true }],
  ["SRD key size", { srdKeyBits: 4096 }],
  ["SRD channel binding", { srdChannelBinding: true }],
  ["SRD revision", { srdRevision2018: true }],
  ["too many sites", { sites: hosts(MAX_SITES) }],
])("a merge is refused either way, with nothing changed: %s", async (_, change) => {
  const { api, vault, keep, other } = await twoAccounts(change);
  const [first, second] = await vault.accounts();
  expect([canMerge(first, second), canMerge(second, first)]).toEqual([false, false]);
  await failsWith(api.mergeAccounts(keep, other), "vault-cannot-merge");
  await failsWith(api.mergeAccounts(other, keep), "vault-cannot-merge");
  expect(await vault.accounts()).toEqual([first, second]);
});

test("it needs two accounts and an unlocked vault", async () => {
  const { api, keep, other } = await twoAccounts();
  await failsWith(api.mergeAccounts(keep, keep), "vault-cannot-merge");
  await failsWith(api.mergeAccounts(keep, "gone"), "vault-not-found");
  await failsWith(api.mergeAccounts("gone", other), "vault-not-found");
  await api.lock();
  await failsWith(api.mergeAccounts(keep, other), "vault-locked");
});

test.each([
  ["CORP\\nadia", "NADIA", true],
  ["corp\\Zoë", "ZOË@corp.example", true],
  ["CORP\\nadia", "LAB\\nadia", true],
  ["nadia", "nadia2", false],
  ["nadia", "nadia ", false],
  ["nadia\\omar", "nadia@omar", false],
  ["nadia@a@corp.example", "nadia@b@corp.example", false],
])("the usernames %j and %j can merge: %s", (first, second, expected) => {
  const account = (username) => ({ ...ACCOUNT_DEFAULTS, ...NADIA, id: username, username });
  expect(canMerge(account(first), account(second))).toBe(expected);
});
