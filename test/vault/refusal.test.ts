import { expect, test } from "vitest";
import { exportCsv } from "../../lib/vault/import/csv-export.ts";
import { MASTER_PASSWORD } from "../support/master-password.ts";
import { unlockedProfile } from "../support/memory-vault.ts";
import { login, NADIA, REFUSAL } from "./support.ts";

async function refused() {
  const profile = await unlockedProfile();
  const id = await profile.api.addAccount(NADIA);
  await profile.vault.update(id, { refusal: REFUSAL });
  return { profile, api: profile.api, vault: profile.vault, id };
}

test("a refusal reaches no page and no CSV file", async () => {
  const { api, id } = await refused();
  const exported = await api.exportAccounts(MASTER_PASSWORD);
  const shown = [await api.getAccount(id), await api.listAccounts(), exported, exportCsv(exported)];
  expect(JSON.stringify(shown)).not.toMatch(new RegExp(`refusal|${REFUSAL.credential}`));
});

test("a page can neither set nor lift one", async () => {
  const { api, vault, id } = await refused();
  await api.editAccount(id, { refusal: null, enabled: false });
  await api.addAccount({ ...login(1), refusal: REFUSAL });
  await api.importAccounts([{ ...login(2), refusal: REFUSAL }]);
  expect((await vault.accounts()).map(({ refusal }) => refusal)).toEqual([REFUSAL, null, null]);
});

test("the same one again writes nothing, and a malformed one cannot damage the vault", async () => {
  const { profile, vault, id } = await refused();
  const stored = profile.local.items.get("vault");
  await vault.update(id, { refusal: { stray: true, failures: 1, ...REFUSAL } });
  await expect(vault.update(id, { refusal: { ...REFUSAL, at: Number.NaN } })).rejects.toThrow();
  expect(profile.local.items.get("vault")).toBe(stored);
});
