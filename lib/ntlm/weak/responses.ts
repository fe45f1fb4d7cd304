import { equalBytes, type Random } from "../../bytes.ts";
import type { Responses } from "../answer.ts";
import { malformed, NtlmError } from "../errors.ts";
import { EXTENDED_SESSIONSECURITY, LM_KEY, REQUEST_NON_NT_SESSION_KEY } from "../flags.ts";
import { KEY_BYTES, ntowfv1 } from "../hashes.ts";
import { type Authenticate, EMPTY, NONCE_BYTES } from "../messages.ts";
import { SHORT_RESPONSE_BYTES } from "../ntlm-v2.ts";
import { lmKeyExchangeKey, lmowfv1, MAX_LM_PASSWORD_LENGTH } from "./lm.ts";
import { desl, respondV1 } from "./ntlm-v1.ts";
import type { Weak } from "./variants.ts";

/** What both sides know once the challenge is answered. */
interface Agreed {
  flags: number;
  serverChallenge: Uint8Array;
}

/** The client's responses if `weak` chooses a weak kind, or null for NTLMv2. */
export function respondWeakly(
  weak: Weak,
  agreed: Agreed,
  password: string,
  random: Random,
): Responses | null {
  if (weak.includes("anonymous")) {
    return {
      ntResponse: EMPTY,
      lmResponse: Uint8Array.of(0),
      keyExchangeKey: new Uint8Array(KEY_BYTES),
      mic: false,
    };
  }
  const sendsLm = weak.includes("lm");
  if (!sendsLm && !weak.includes("ntlm-v1")) return null;
  const { flags, serverChallenge } = agreed;
  const v1 = respondV1(flags, ntowfv1(password), serverChallenge, random(NONCE_BYTES));
  if (!sendsLm && !usesLmKey(flags)) return v1;

  const lmHash = lmowfv1(password);
  if (!lmHash) {
    throw new NtlmError(
      "ntlm-lm-password",
      `LM needs a password of at most ${MAX_LM_PASSWORD_LENGTH} ASCII characters`,
    );
  }
  const lmResponse = sendsLm ? desl(lmHash, serverChallenge) : v1.lmResponse;
  return {
    ntResponse: weak.includes("ntlm-v1") ? v1.ntResponse : EMPTY,
    lmResponse,
    keyExchangeKey: usesLmKey(flags) ? lmKeyExchangeKey(flags, lmHash, lmResponse) : v1.keyExchangeKey,
    mic: false,
  };
}

/** Which weak response a message holds, given that it has no NTLMv2 response. */
export function weakResponseKind({ ntResponse, lmResponse }: Authenticate): "anonymous" | "ntlm-v1" | "lm" {
  if (ntResponse.length === SHORT_RESPONSE_BYTES) return "ntlm-v1";
  if (ntResponse.length === 0 && lmResponse.length === SHORT_RESPONSE_BYTES) return "lm";
  // gss-ntlmssp leaves its user's name in an anonymous login. The server drops it.
  if (ntResponse.length === 0 && lmResponse.length <= 1 && !lmResponse[0]) return "anonymous";
  throw malformed("The NTLM AUTHENTICATE message holds no response of a known size");
}

/** The key exchange key if an NTLMv1 or LM response is right, or null. LM never rescues a wrong NT response. */
export function verifyWeakly(
  { ntResponse, lmResponse }: Authenticate,
  { flags, serverChallenge }: Agreed,
  ntHash: Uint8Array,
  password: string | undefined,
): Uint8Array | null {
  const lmHash = password === undefined ? null : lmowfv1(password);
  const v1 = respondV1(flags, ntHash, serverChallenge, lmResponse.subarray(0, NONCE_BYTES));
  const right = ntResponse.length
    ? equalBytes(ntResponse, v1.ntResponse)
    : lmHash && equalBytes(lmResponse, desl(lmHash, serverChallenge));
  if (!right) return null;
  return usesLmKey(flags) ? lmHash && lmKeyExchangeKey(flags, lmHash, lmResponse) : v1.keyExchangeKey;
}

function usesLmKey(flags: number): boolean {
  return !(flags & EXTENDED_SESSIONSECURITY) && (flags & (LM_KEY | REQUEST_NON_NT_SESSION_KEY)) !== 0;
}
