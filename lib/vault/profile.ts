import { randomBytes } from "@noble/hashes/utils.js";
import { randomId, seal, sealJson, unseal, unsealJson } from "./cipher.ts";
import { openCopy, type ProfilePart, parseCopy, type SealedCopy, sealCopy } from "./copy.ts";
import { EMPTY_DOCUMENT } from "./document.ts";
import { damaged } from "./errors.ts";
import { hashHosts } from "./host-hashes.ts";
import { KEY_BYTES, subkey } from "./kdf.ts";
import type { Keyring } from "./keyring.ts";
import type { Snapshot } from "./vault.ts";

/** The vault as `storage.local` holds it. */
export type StoredVault = SealedCopy & { profile: ProfilePart };

export interface OpenVault extends Snapshot {
  /** Seals the local documents. It outlives a change of vault key, so they need no rewriting. */
  readonly localKey: Uint8Array;
}

export function newProfile(keyring: Keyring): OpenVault {
  return { keyring, document: EMPTY_DOCUMENT, device: randomId(8), localKey: randomBytes(KEY_BYTES) };
}

export function parseStored(value: unknown): StoredVault {
  const copy = parseCopy(value);
  if (!copy?.profile) throw damaged("envelope");
  return { ...copy, profile: copy.profile };
}

export function sealProfile({ keyring, document, device, localKey }: OpenVault): StoredVault {
  const profile = {
    device,
    localKey: seal(subkey(keyring.key, "local key"), device, localKey),
    hostHashes: hashHosts(device, document),
  };
  return { ...sealCopy(keyring, document, profile), profile };
}

export function openProfile(stored: StoredVault, key: Uint8Array): OpenVault {
  const keyring = { header: stored.header, key };
  const { device } = stored.profile;
  const localKey = unseal(subkey(key, "local key"), device, stored.profile.localKey);
  if (!localKey) throw damaged("local key");
  return { keyring, device, localKey, document: openCopy(stored, keyring) };
}

export function localItem(name: string): string {
  return `local:${name}`;
}

/** The storage items for these local documents. */
export function sealLocals({ localKey }: OpenVault, documents: Readonly<Record<string, unknown>>) {
  const items: Record<string, unknown> = {};
  for (const [name, value] of Object.entries(documents)) {
    items[localItem(name)] = value === undefined ? null : sealJson(localKey, name, value);
  }
  return items;
}

/** A document that is damaged, or was left by an earlier vault, counts as missing. */
export function openLocal({ localKey }: OpenVault, name: string, item: unknown): unknown {
  return typeof item === "string" ? unsealJson(localKey, name, item) : undefined;
}
