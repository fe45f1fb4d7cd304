import { sha256 } from "@noble/hashes/sha2.js";
import { randomBytes } from "@noble/hashes/utils.js";
import * as v from "valibot";
import { bytesToHex, hexToBytes, utf8ToBytes } from "../bytes.ts";
import { randomId, seal, unseal } from "./cipher.ts";
import { damaged, VaultError } from "./errors.ts";
import { checkCost, KDF_FLOOR, type KdfCost, KEY_BYTES, stretch, subkey } from "./kdf.ts";
import { MAX_TEXT_LENGTH, MIN_MASTER_PASSWORD_LENGTH } from "./limits.ts";

/** What turns the master password into the vault key. It holds no secret. */
export interface VaultHeader extends KdfCost {
  /** Names the vault key: two vaults have the same id if and only if they share it. */
  id: string;
  /** Starts at 1 and grows with each change of the master password. */
  revision: number;
  kdf: "argon2id";
  salt: string;
  wrappedKey: string;
  /** Tells a damaged header from a wrong password. It proves nothing about who wrote the header. */
  checksum: string;
}

/** A vault key with its header. */
export interface Keyring {
  header: VaultHeader;
  key: Uint8Array;
}

const count = v.pipe(v.number(), v.safeInteger());
const hex128 = v.pipe(v.string(), v.regex(/^[0-9a-f]{32}$/));
const HEADER = v.strictObject({
  id: hex128,
  revision: count,
  kdf: v.literal("argon2id"),
  memoryKiB: count,
  passes: count,
  lanes: count,
  salt: hex128,
  wrappedKey: v.pipe(v.string(), v.length(96)),
  checksum: v.string(),
});

function wrapContext(header: Omit<VaultHeader, "wrappedKey" | "checksum">): string {
  const { id, revision, kdf, memoryKiB, passes, lanes, salt } = header;
  return [id, revision, kdf, memoryKiB, passes, lanes, salt].join(" ");
}

/** Every field but the checksum, in one line. Equal lines mean equal headers. */
export function headerLine(header: Omit<VaultHeader, "checksum">): string {
  return `${wrapContext(header)} ${header.wrappedKey}`;
}

function checksumOf(header: Omit<VaultHeader, "checksum">): string {
  return bytesToHex(sha256(utf8ToBytes(headerLine(header))).subarray(0, 8));
}

/** Checks a stored or received header, its cost included. */
export function parseHeader(value: unknown): VaultHeader {
  if (!v.is(HEADER, value)) throw damaged("header");
  checkCost(value);
  if (value.checksum !== checksumOf(value)) throw damaged("header");
  return value;
}

function checkMasterPassword(masterPassword: string): void {
  if (masterPassword.length > MAX_TEXT_LENGTH) {
    const details = { limit: MAX_TEXT_LENGTH };
    throw new VaultError("vault-text-too-long", "The master password is too long", { details });
  }
  if ([...masterPassword.normalize("NFC")].length < MIN_MASTER_PASSWORD_LENGTH) {
    const details = { limit: MIN_MASTER_PASSWORD_LENGTH };
    throw new VaultError("vault-password-too-short", "The master password is too short", { details });
  }
}

async function wrappingKey(masterPassword: string, header: KdfCost & { salt: string }): Promise<Uint8Array> {
  return subkey(await stretch(masterPassword, hexToBytes(header.salt), header), "key wrap");
}

async function wrap(
  key: Uint8Array,
  masterPassword: string,
  { id, revision, memoryKiB, passes, lanes }: KdfCost & { id: string; revision: number },
): Promise<Keyring> {
  checkMasterPassword(masterPassword);
  const open = { id, revision, kdf: "argon2id", memoryKiB, passes, lanes, salt: randomId(16) } as const;
  const wrappedKey = seal(await wrappingKey(masterPassword, open), wrapContext(open), key);
  return { key, header: { ...open, wrappedKey, checksum: checksumOf({ ...open, wrappedKey }) } };
}

/** A new random vault key under `masterPassword`. */
export function createKeyring(masterPassword: string): Promise<Keyring> {
  return wrap(randomBytes(KEY_BYTES), masterPassword, { ...KDF_FLOOR, id: randomId(16), revision: 1 });
}

/** The same vault key under a new master password and salt, one revision later. */
export function rewrapKeyring({ header, key }: Keyring, masterPassword: string): Promise<Keyring> {
  return wrap(key, masterPassword, { ...header, revision: header.revision + 1 });
}

/** Unwraps the vault key, or fails with "vault-wrong-password". */
export async function unlockKeyring(header: VaultHeader, masterPassword: string): Promise<Keyring> {
  const key = unseal(await wrappingKey(masterPassword, header), wrapContext(header), header.wrappedKey);
  if (!key) throw new VaultError("vault-wrong-password", "The master password is wrong");
  return { header, key };
}
