import { concatBytes, latin1ToBytes } from "../../bytes.ts";
import { LM_KEY } from "../flags.ts";
import { NONCE_BYTES } from "../messages.ts";
import { isAscii } from "../text.ts";
import { des } from "./des.ts";

const MAGIC = "KGS!@#$%";
/** LM hashes no more of a password. */
export const MAX_LM_PASSWORD_LENGTH = 14;

/** The LM hash (LMOWFv1, section 3.3.1), or null for a password that is too long or not ASCII. */
export function lmowfv1(password: string): Uint8Array | null {
  if (password.length > MAX_LM_PASSWORD_LENGTH || !isAscii(password)) return null;
  const key = latin1ToBytes(password.toUpperCase());
  return concatBytes(
    des(key.subarray(0, 7), latin1ToBytes(MAGIC)),
    des(key.subarray(7), latin1ToBytes(MAGIC)),
  );
}

/** KXKEY (section 3.4.5.1) when `flags` have LM_KEY or REQUEST_NON_NT_SESSION_KEY. */
export function lmKeyExchangeKey(flags: number, lmHash: Uint8Array, lmResponse: Uint8Array): Uint8Array {
  if (!(flags & LM_KEY)) return concatBytes(lmHash.subarray(0, 8), new Uint8Array(8));
  const block = lmResponse.subarray(0, NONCE_BYTES);
  const secondKey = lmHash.slice(7, 14).fill(0xbd, 1);
  return concatBytes(des(lmHash.subarray(0, 7), block), des(secondKey, block));
}
