import { hmac } from "@noble/hashes/hmac.js";
import { sha256 } from "@noble/hashes/sha2.js";
import { concatBytes } from "../bytes.ts";

/** The keys that an exchange agrees on, 32 bytes each (section 2.1). */
export interface SrdKeys {
  delegationKey: Uint8Array;
  integrityKey: Uint8Array;
  iv: Uint8Array;
}

/** DeriveKeys. */
export function deriveKeys(secretKey: Uint8Array, clientNonce: Uint8Array, serverNonce: Uint8Array): SrdKeys {
  return {
    delegationKey: sha256(concatBytes(clientNonce, secretKey, serverNonce)),
    integrityKey: sha256(concatBytes(serverNonce, secretKey, clientNonce)),
    iv: sha256(concatBytes(clientNonce, serverNonce)),
  };
}

/** ComputeMac, over every message so far without its MAC field. */
export function computeMac(keys: SrdKeys, transcript: Uint8Array): Uint8Array {
  return hmac(sha256, keys.integrityKey, transcript);
}

/**
 * The `cbt` field. `certData` is the certificate when the channel is bound. When it is not, the 2018
 * revision hashes an empty one, and the 2019 revision, chosen by null, sends zeros.
 */
export function computeCbt(keys: SrdKeys, nonce: Uint8Array, certData: Uint8Array | null): Uint8Array {
  return certData ? hmac(sha256, keys.integrityKey, concatBytes(nonce, certData)) : new Uint8Array(32);
}
