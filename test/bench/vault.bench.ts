import { MASTER_PASSWORD } from "../support/master-password.ts";
import { type MemoryProfile, unlockedProfile } from "../support/memory-vault.ts";
import { compare } from "./measure.ts";
import { accounts, compareUnlock } from "./vault-work.ts";

async function profileWith(count: number): Promise<MemoryProfile> {
  const profile = await unlockedProfile();
  await profile.api.importAccounts(accounts(count));
  return profile;
}

const small = await profileWith(1000);
const large = await profileWith(10_000);

await compareUnlock("Node", async () => {
  small.restartBrowser();
  await small.api.unlock(MASTER_PASSWORD);
});

let edits = 0;

async function save({ api, vault }: MemoryProfile): Promise<void> {
  const [first] = await vault.accounts();
  await api.editAccount(first.id, { username: `renamed${edits++}` });
}

function used(): number {
  const { heapUsed, external } = process.memoryUsage();
  return (heapUsed + external) / 2 ** 20;
}

/** What is in use as the write reaches storage, garbage included, over what was live before. */
async function saveMemory(profile: MemoryProfile): Promise<{ sample: number }> {
  gc();
  gc();
  const before = used();
  let peak = 0;
  profile.local.beforeWrite = () => {
    peak = used();
  };
  await save(profile);
  profile.local.beforeWrite = () => {};
  return { sample: peak - before };
}

async function wakeAndList(profile: MemoryProfile): Promise<void> {
  profile.restartBackground();
  await profile.api.listAccounts();
}

for (const [name, work, unit] of [
  ["Save, 10,000 accounts, in Node", save, "ms"],
  ["Memory of a save, 10,000 accounts", saveMemory, "MiB"],
  ["First list after the background wakes, 10,000 accounts", wakeAndList, "ms"],
] as const) {
  const sides = { run: () => work(large), baseline: () => work(small) };
  await compare({ name, unit, ...sides, baselineName: "1,000 accounts", target: { atMost: 12 } });
}
