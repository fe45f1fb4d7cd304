import { hkdf } from "@noble/hashes/hkdf.js";
import { sha256 } from "@noble/hashes/sha2.js";
import { bytesToHex, utf8ToBytes } from "../bytes.ts";
import { loadPart } from "../parts/loader.ts";
import { VaultError } from "./errors.ts";

/** The cost of Argon2id (RFC 9106). */
export interface KdfCost {
  memoryKiB: number;
  passes: number;
  lanes: number;
}

/** What new vaults use, and the least that is accepted. */
export const KDF_FLOOR: KdfCost = { memoryKiB: 64 * 1024, passes: 3, lanes: 1 };
/** The most that a stored or received header may ask for. */
export const KDF_CEILING: KdfCost = { memoryKiB: 512 * 1024, passes: 10, lanes: 8 };
/** Apart from the floor, since raising it would lock people out of their sync accounts. */
const SYNC_COST: KdfCost = { memoryKiB: 64 * 1024, passes: 3, lanes: 1 };
const COSTS = ["memoryKiB", "passes", "lanes"] as const;

export const KEY_BYTES = 32;

/** Refuses a cost below the floor or above the ceiling. */
export function checkCost(cost: KdfCost): void {
  if (COSTS.some((name) => cost[name] < KDF_FLOOR[name])) {
    throw new VaultError("vault-kdf-too-weak", "The vault's key derivation is weaker than Postern accepts");
  }
  if (COSTS.some((name) => cost[name] > KDF_CEILING[name])) {
    throw new VaultError(
      "vault-kdf-too-costly",
      "The vault's key derivation costs more than Postern accepts",
    );
  }
}

/** Argon2id of the master password in NFC, so that every keyboard spells an accented letter alike. */
export async function stretch(masterPassword: string, salt: Uint8Array, cost: KdfCost): Promise<Uint8Array> {
  checkCost(cost);
  if (!masterPassword) throw new VaultError("vault-wrong-password", "The master password is empty");
  try {
    const { argon2id } = await loadPart("argon2");
    return await argon2id(utf8ToBytes(masterPassword.normalize("NFC")), salt, cost, KEY_BYTES);
  } catch (cause) {
    throw new VaultError("vault-kdf-failed", "The browser could not run Argon2id", { cause });
  }
}

/** A key for one purpose: HKDF-SHA-256 with no salt and `postern <label>` as its info. */
export function subkey(secret: Uint8Array, label: string): Uint8Array {
  return hkdf(sha256, secret, undefined, utf8ToBytes(`postern ${label}`), KEY_BYTES);
}

/** The SACRED account's password, in hex. The salt comes from the account's name, which a new device knows. */
export async function deriveSyncPassword(masterPassword: string, accountName: string): Promise<string> {
  const salt = sha256(utf8ToBytes(`postern sacred salt ${accountName}`));
  return bytesToHex(subkey(await stretch(masterPassword, salt, SYNC_COST), "sacred password"));
}
