import { GCProfiler, getHeapStatistics } from "node:v8";
import { merge } from "../../lib/sync/merge.ts";
import { openVault, sealVault } from "../../lib/sync/token.ts";
import { editEntry, nextStamp, putEntries } from "../../lib/vault/document.ts";
import { readImport } from "../../lib/vault/import/read.ts";
import { unlockedProfile } from "../support/memory-vault.ts";
import { compare } from "./measure.ts";

function exportOf(count: number): Uint8Array {
  const row = (_, index) =>
    `Host ${index},https://host${index}.corp.example/app,CORP\\user${index},"pass, ${index}",`;
  return Buffer.from(["name,url,username,password,note", ...Array.from({ length: count }, row)].join("\r\n"));
}

/** From the file's bytes, through the preview, to the stored vault. */
async function importInto({ api }, file: Uint8Array): Promise<void> {
  const { accounts } = readImport(file);
  await api.checkImport(accounts);
  await api.importAccounts(accounts);
}

async function importing(count: number) {
  const file = exportOf(count);
  return async () => importInto(await unlockedProfile(), file);
}

function withNewPasswords(document, device: string, every: number) {
  const stamp = nextStamp(document, device, Date.now());
  const entries = [...document.entries.values()].filter((_, index) => index % every === 0);
  return putEntries(
    document,
    entries.map((entry) => editEntry(entry, { password: device }, stamp, 1)),
    stamp,
  );
}

/** Opens the server's token, merges and seals the result. Each side changed about a tenth, some the same. */
async function merging(count: number) {
  const profile = await unlockedProfile();
  await importInto(profile, exportOf(count));
  const { document, keyring } = await profile.vault.snapshot();
  const headers = [keyring.header] as const;
  const local = withNewPasswords(document, "here", 10);
  const token = sealVault({ headers, document: withNewPasswords(document, "there", 11) }, keyring.key);
  return () =>
    sealVault(
      { headers, document: merge(local, openVault(token, keyring).document, "here", 1) },
      keyring.key,
    );
}

/** The highest that the heap and buffers stand above their start, read before each collection and at the end. */
async function peakMemory(work: () => unknown): Promise<{ sample: number }> {
  const inUse = () => getHeapStatistics().used_heap_size + getHeapStatistics().external_memory;
  globalThis.gc();
  globalThis.gc();
  const before = inUse();
  const profiler = new GCProfiler();
  profiler.start();
  await work();
  const peaks = profiler
    .stop()
    .statistics.map(({ beforeGC: { heapStatistics: heap } }) => heap.usedHeapSize + heap.externalMemory);
  return { sample: (Math.max(inUse(), ...peaks) - before) / 2 ** 20 };
}

for (const [name, prepare] of [
  ["Import", importing],
  ["Merge", merging],
] as const) {
  const [large, small] = [await prepare(10_000), await prepare(1000)];
  const common = { baselineName: "1,000 accounts", target: { atMost: 12 } };
  await compare({ ...common, name: `${name}, 10,000 accounts`, run: large, baseline: small, rounds: 9 });
  await compare({
    ...common,
    name: `${name}, 10,000 accounts: peak memory`,
    run: () => peakMemory(large),
    baseline: () => peakMemory(small),
    unit: "MiB",
    rounds: 3,
    warmUp: 0,
  });
}
