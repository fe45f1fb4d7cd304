import { readFileSync } from "node:fs";
import { afterEach, expect, test, vi } from "vitest";
import { parsePolicy } from "../../lib/vault/policy.ts";
import { FIRST_POLICY_WAIT_MS, Preferences } from "../../lib/vault/preferences.ts";
import { DEFAULT_SETTINGS } from "../../lib/vault/settings.ts";
import { MASTER_PASSWORD } from "../support/master-password.ts";
import { MemoryArea, unlockedProfile } from "../support/memory-vault.ts";
import { failsWith } from "./support.ts";

afterEach(() => vi.useRealTimers());

test.each([
  [{ allowedSites: "a.example" }, { allowedSites: [] }],
  [{ allowedSites: ["a.example", "ftp://b", 3] }, { allowedSites: ["a.example"] }],
  [{ blockedSites: ["a.example", "b.*"] }, { blockedSites: ["a.example"], allowedSites: [] }],
  [{ allowedSchemes: ["SRD", "kerberos"] }, { allowedSchemes: ["srd"] }],
  [{ httpsOnly: "false" }, { httpsOnly: true }],
  [{ disableExport: null }, { disableExport: true }],
  [{ maxAutoLockMinutes: 0 }, { maxAutoLockMinutes: 1 }],
  [{ maxAutoLockMinutes: "15" }, { maxAutoLockMinutes: 1 }],
  [{ syncServer: "" }, { syncServer: "(not valid)" }],
])("broken policy %j fails closed", (managed, policy) => {
  expect(parsePolicy(managed)).toEqual({ policy, brokenPolicyKeys: Object.keys(managed) });
});

test("every key of the schema is read, and no other", () => {
  const keys = Object.keys(JSON.parse(readFileSync("public/managed-schema.json", "utf8")).properties);
  const managed = Object.fromEntries([...keys, "unknown"].map((key) => [key, null]));
  expect(parsePolicy(managed).brokenPolicyKeys.sort()).toEqual(keys.sort());
});

test("policy shortens auto-lock without erasing the user's choice", async () => {
  const profile = await unlockedProfile();
  await profile.api.updateSettings({ autoLockMinutes: 0 });
  await profile.setPolicy({ maxAutoLockMinutes: 10 });
  expect((await profile.vault.settings()).autoLockMinutes).toBe(10);
  for (const autoLockMinutes of [0, 11]) {
    await failsWith(profile.api.updateSettings({ autoLockMinutes }), "vault-auto-lock-policy", { limit: 10 });
  }
  await profile.setPolicy({});
  profile.restartBrowser();
  await profile.api.updateSettings({ paused: true });
  expect(await profile.vault.settings()).toEqual({ ...DEFAULT_SETTINGS, autoLockMinutes: 0, paused: true });
});

test("policy turns every export off", async () => {
  const profile = await unlockedProfile();
  await profile.setPolicy({ disableExport: true });
  for (const method of ["exportAccounts", "exportBackup", "exportSetAside"]) {
    await failsWith(profile.api[method](MASTER_PASSWORD), "vault-export-disabled");
  }
});

test("slow managed storage holds up the first start briefly, and later starts not at all", async () => {
  vi.useFakeTimers();
  const local = new MemoryArea();
  const slow = () => new Promise((resolve) => setTimeout(resolve, 60_000, { httpsOnly: true }));
  const first = new Preferences(local, slow);
  await vi.advanceTimersByTimeAsync(FIRST_POLICY_WAIT_MS);
  expect((await first.policy()).policy).toEqual({});
  await vi.advanceTimersByTimeAsync(60_000);
  expect((await first.policy()).policy).toEqual({ httpsOnly: true });
  for (const read of [slow, () => Promise.reject(new Error("unreadable"))]) {
    expect((await new Preferences(local, read).policy()).policy).toEqual({ httpsOnly: true });
  }
});
