import { concatBytes, type Random } from "../bytes.ts";
import type { Responses } from "./answer.ts";
import {
  AV_CHANNEL_BINDINGS,
  AV_FLAG_MIC,
  AV_FLAGS,
  AV_TARGET_NAME,
  AV_TIMESTAMP,
  type AvPair,
  avFlags,
  encodeAvPairs,
  findAvPair,
  parseAvPairs,
} from "./av-pairs.ts";
import { malformed } from "./errors.ts";
import { UNICODE } from "./flags.ts";
import { hmacMd5, KEY_BYTES, ntowfv2 } from "./hashes.ts";
import { decodeFiletime, encodeFiletime, encodeUint32 } from "./integers.ts";
import { type Challenge, NONCE_BYTES } from "./messages.ts";
import { encodeName, type NtlmIdentity } from "./text.ts";

/** The size of an LM, LMv2 or NTLMv1 response. An NTLMv2 response is longer. */
export const SHORT_RESPONSE_BYTES = 24;

// NTLMv2_CLIENT_CHALLENGE (section 2.2.2.7), which section 3.3.2 calls `temp`.
const RESPONSE_VERSIONS = [1, 1];
const TIME_AT = 8;
const NONCE_AT = 16;
const PAIRS_AT = 28;
const TRAILER_BYTES = 4;

/** What an NTLMv2 response is made from. */
export interface V2Input {
  identity: NtlmIdentity;
  ntHash: Uint8Array;
  targetName: string | undefined;
  /** MsvAvChannelBindings. */
  binding: Uint8Array | null;
  random: Random;
  now: () => number;
}

/** An NTLMv2_RESPONSE (section 2.2.2.8). */
export interface V2Response {
  proof: Uint8Array;
  temp: Uint8Array;
  /** Milliseconds since 1970. */
  time: number;
  pairs: AvPair[];
}

/** Answers a challenge by NTLMv2 (section 3.3.2), whatever its flags say. */
export function respondV2({ serverChallenge, targetInfo }: Challenge, input: V2Input): Responses {
  const serverTime = findAvPair(targetInfo, AV_TIMESTAMP);
  const mic = serverTime !== undefined;
  const clientChallenge = input.random(NONCE_BYTES);
  const time = serverTime ?? encodeFiletime(input.now());
  const temp = encodeTemp(time, clientChallenge, clientPairs(targetInfo, mic, input));
  const responseKey = ntowfv2(input.ntHash, input.identity);
  const { proof, sessionBaseKey } = proveV2(responseKey, serverChallenge, temp);
  // LMv2 covers neither the MIC nor the binding, so a relay could use it to shed them.
  const lmResponse =
    mic || input.binding
      ? new Uint8Array(SHORT_RESPONSE_BYTES)
      : concatBytes(hmacMd5(responseKey, serverChallenge, clientChallenge), clientChallenge);
  return { ntResponse: concatBytes(proof, temp), lmResponse, keyExchangeKey: sessionBaseKey, mic };
}

/** NTProofStr and SessionBaseKey, which in NTLMv2 is also the key exchange key. */
export function proveV2(
  responseKey: Uint8Array,
  serverChallenge: Uint8Array,
  temp: Uint8Array,
): { proof: Uint8Array; sessionBaseKey: Uint8Array } {
  const proof = hmacMd5(responseKey, serverChallenge, temp);
  return { proof, sessionBaseKey: hmacMd5(responseKey, proof) };
}

/** Reads an NT response. Returns null if it is too short to be NTLMv2. */
export function parseV2Response(ntResponse: Uint8Array): V2Response | null {
  if (ntResponse.length <= SHORT_RESPONSE_BYTES) return null;
  const temp = ntResponse.subarray(KEY_BYTES);
  const pairs = temp.length >= PAIRS_AT && parseAvPairs(temp.subarray(PAIRS_AT));
  if (!pairs) throw malformed("The NTLMv2 response is cut short or has broken target info");
  return {
    proof: ntResponse.subarray(0, KEY_BYTES),
    temp,
    time: decodeFiletime(temp.subarray(TIME_AT)),
    pairs,
  };
}

/** A binding or target name in the challenge is dropped: a relay could plant those of its victim. */
function clientPairs(targetInfo: AvPair[], mic: boolean, { binding, targetName }: V2Input): AvPair[] {
  const pairs = targetInfo.filter(
    ({ id }) => id !== AV_FLAGS && id !== AV_CHANNEL_BINDINGS && id !== AV_TARGET_NAME,
  );
  const flags = (avFlags(targetInfo) & ~AV_FLAG_MIC) | (mic ? AV_FLAG_MIC : 0);
  if (flags) pairs.push({ id: AV_FLAGS, value: encodeUint32(flags) });
  if (binding) pairs.push({ id: AV_CHANNEL_BINDINGS, value: binding });
  if (targetName) pairs.push({ id: AV_TARGET_NAME, value: encodeName(targetName, UNICODE) });
  return pairs;
}

function encodeTemp(time: Uint8Array, clientChallenge: Uint8Array, pairs: AvPair[]): Uint8Array {
  const targetInfo = encodeAvPairs(pairs);
  const temp = new Uint8Array(PAIRS_AT + targetInfo.length + TRAILER_BYTES);
  temp.set(RESPONSE_VERSIONS);
  temp.set(time, TIME_AT);
  temp.set(clientChallenge, NONCE_AT);
  temp.set(targetInfo, PAIRS_AT);
  return temp;
}
