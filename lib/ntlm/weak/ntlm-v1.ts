import { md5 } from "@noble/hashes/legacy.js";
import { concatBytes } from "../../bytes.ts";
import type { Responses } from "../answer.ts";
import { EXTENDED_SESSIONSECURITY } from "../flags.ts";
import { hmacMd5, KEY_BYTES } from "../hashes.ts";
import { md4 } from "../md4.ts";
import { NONCE_BYTES } from "../messages.ts";
import { des } from "./des.ts";

/** DESL (section 6): three DES blocks under the thirds of a 16-byte key. */
export function desl(key: Uint8Array, block: Uint8Array): Uint8Array {
  return concatBytes(...[0, 7, 14].map((start) => des(key.subarray(start, start + 7), block)));
}

/**
 * Answers a challenge by NTLMv1 (section 3.3.1), with extended session security if `flags` have it.
 * It uses no LM hash. Whoever sees the result can recover the NT hash, however long the password is.
 */
export function respondV1(
  flags: number,
  ntHash: Uint8Array,
  serverChallenge: Uint8Array,
  clientChallenge: Uint8Array,
): Responses {
  const sessionBaseKey = md4(ntHash);
  if (!(flags & EXTENDED_SESSIONSECURITY)) {
    const ntResponse = desl(ntHash, serverChallenge);
    return { ntResponse, lmResponse: ntResponse, keyExchangeKey: sessionBaseKey, mic: false };
  }
  const challenges = concatBytes(serverChallenge, clientChallenge);
  return {
    ntResponse: desl(ntHash, md5(challenges).subarray(0, NONCE_BYTES)),
    lmResponse: concatBytes(clientChallenge, new Uint8Array(KEY_BYTES)),
    keyExchangeKey: hmacMd5(sessionBaseKey, challenges),
    mic: false,
  };
}
