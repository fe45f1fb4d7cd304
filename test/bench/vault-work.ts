import { spawnSync } from "node:child_process";
import type { NewAccount } from "../../lib/api/vault-api.ts";
import { KDF_FLOOR } from "../../lib/vault/kdf.ts";
import { MASTER_PASSWORD } from "../support/master-password.ts";
import { compare, type Work } from "./measure.ts";

export function accounts(count: number): NewAccount[] {
  return Array.from({ length: count }, (_, index) => ({
    sites: [`https://host${index}.corp.example/app`],
    username: `CORP\\user${index}`,
    password: `a password for number ${index}`,
  }));
}

function nativeArgon2(): void {
  const { memoryKiB, passes, lanes } = KDF_FLOOR;
  const options = `sixteen-byte-salt -id -r -t ${passes} -k ${memoryKiB} -p ${lanes}`.split(" ");
  if (spawnSync("argon2", options, { input: MASTER_PASSWORD }).status !== 0) throw new Error("argon2 failed");
}

/** Measures the unlock of a vault of 1,000 accounts beside native Argon2id of the same cost. */
export async function compareUnlock(place: string, run: Work): Promise<void> {
  await compare({
    name: `Unlock, 1,000 accounts, in ${place}`,
    run,
    baselineName: "Debian's argon2",
    baseline: nativeArgon2,
    target: { atMost: 1.5 },
    rounds: 9,
    warmUp: 1,
  });
}
