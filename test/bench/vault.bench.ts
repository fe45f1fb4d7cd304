import { spawnSync } from "node:child_process";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { KDF_FLOOR } from "../../lib/vault/kdf.ts";
import { MASTER_PASSWORD, type MemoryProfile, unlockedProfile } from "../support/memory-vault.ts";
import { compare } from "./measure.ts";

setFlagsFromString("--expose-gc");
const collect: () => void = runInNewContext("gc");

async function profileWith(count: number): Promise<MemoryProfile> {
  const profile = await unlockedProfile();
  await profile.api.importAccounts(
    Array.from({ length: count }, (_, index) => ({
      sites: [`https://host${index}.corp.example/app`],
      username: `CORP\\user${index}`,
      password: `a password for number ${index}`,
    })),
  );
  return profile;
}

const small = await profileWith(1000);
const large = await profileWith(10_000);

await compare({
  name: "Unlock, 1,000 accounts",
  async run() {
    small.restartBrowser();
    await small.api.unlock(MASTER_PASSWORD);
  },
  baselineName: "Debian's argon2",
  baseline() {
    const { memoryKiB, passes, lanes } = KDF_FLOOR;
    const options = `sixteen-byte-salt -id -r -t ${passes} -k ${memoryKiB} -p ${lanes}`.split(" ");
    if (spawnSync("argon2", options, { input: MASTER_PASSWORD }).status !== 0)
      throw new Error("argon2 failed");
  },
  target: { atMost: 1.5 },
  rounds: 9,
  warmUp: 1,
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
  collect();
  collect();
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
  ["Save, 10,000 accounts", save, "ms"],
  ["Memory of a save, 10,000 accounts", saveMemory, "MiB"],
  ["First list after the background wakes, 10,000 accounts", wakeAndList, "ms"],
] as const) {
  const sides = { run: () => work(large), baseline: () => work(small) };
  await compare({ name, unit, ...sides, baselineName: "1,000 accounts", target: { atMost: 12 } });
}
