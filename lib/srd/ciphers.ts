import { cbc } from "@noble/ciphers/aes.js";
import { chacha20orig, xchacha20 } from "@noble/ciphers/chacha.js";
import { SrdError } from "./errors.ts";
import type { SrdKeys } from "./keys.ts";

/** The ciphers of section 3.2.1.2, in the client's order of preference. */
export const CIPHERS = ["XChaCha20", "ChaCha20", "AES-CBC"] as const;
export type SrdCipher = (typeof CIPHERS)[number];

const CIPHER_FLAGS = { "AES-CBC": 0x001, ChaCha20: 0x100, XChaCha20: 0x200 };

/** The `ciphers` field that lists these. */
export function encodeCiphers(ciphers: readonly SrdCipher[]): number {
  return ciphers.reduce((flags, cipher) => flags | CIPHER_FLAGS[cipher], 0);
}

/** The known ciphers in a `ciphers` field, best first. */
export function parseCiphers(flags: number): SrdCipher[] {
  return CIPHERS.filter((cipher) => flags & CIPHER_FLAGS[cipher]);
}

/** The best cipher in a `ciphers` field. Throws if it has none. */
export function bestCipher(flags: number): SrdCipher {
  const [best] = parseCiphers(flags);
  if (best) return best;
  throw new SrdError("srd-no-common-cipher", "The SRD client and server have no cipher in common");
}

/** EncryptBlob and DecryptBlob (section 2.1). Each cipher takes as much of the IV as it needs. */
export function applyCipher(
  direction: "encrypt" | "decrypt",
  cipher: SrdCipher,
  { delegationKey, iv }: SrdKeys,
  data: Uint8Array,
): Uint8Array {
  switch (cipher) {
    case "AES-CBC":
      return cbc(delegationKey, iv.subarray(0, 16), { disablePadding: true })[direction](data);
    case "ChaCha20":
      return chacha20orig(delegationKey, iv.subarray(0, 8), data);
    case "XChaCha20":
      return xchacha20(delegationKey, iv.subarray(0, 24), data);
  }
}
