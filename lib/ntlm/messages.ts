import { type AvPair, encodeAvPairs, parseAvPairs } from "./av-pairs.ts";
import { malformed } from "./errors.ts";
import { TARGET_INFO } from "./flags.ts";
import { copyOf, encodeFrame, fieldOffset, type Layout, openFrame, readField, readVersion } from "./frame.ts";
import { checkLimit, MAX_TARGET_INFO_BYTES } from "./limits.ts";
import { decodeName, encodeName, type NtlmIdentity } from "./text.ts";

const NEGOTIATE: Layout = { type: "NEGOTIATE", shortest: 16, flagsAt: 12, versionAt: 32, payloadAt: 40 };
const CHALLENGE: Layout = { type: "CHALLENGE", shortest: 32, flagsAt: 20, versionAt: 48, payloadAt: 56 };
const AUTHENTICATE: Layout = {
  type: "AUTHENTICATE",
  shortest: 64,
  flagsAt: 60,
  versionAt: 64,
  payloadAt: 88,
};

// Where each message's header holds or describes its fields.
const NEGOTIATE_AT = { domain: 16, workstation: 24 };
const CHALLENGE_AT = { targetName: 12, serverChallenge: 24, targetInfo: 40 };
const AUTHENTICATE_AT = { lm: 12, nt: 20, domain: 28, user: 36, workstation: 44, key: 52 };

export const MIC_OFFSET = 72;
export const MIC_BYTES = 16;
/** The size of the server's challenge and of the client's. */
export const NONCE_BYTES = 8;
export const EMPTY: Uint8Array = new Uint8Array();

/** NEGOTIATE_MESSAGE (section 2.2.1.1). Servers ignore the two names that it may hold. */
export interface Negotiate {
  flags: number;
}

/** CHALLENGE_MESSAGE (section 2.2.1.2). */
export interface Challenge {
  flags: number;
  targetName: string;
  serverChallenge: Uint8Array;
  targetInfo: AvPair[];
}

/** AUTHENTICATE_MESSAGE (section 2.2.1.3). */
export interface Authenticate extends NtlmIdentity {
  flags: number;
  workstation: string;
  lmResponse: Uint8Array;
  ntResponse: Uint8Array;
  encryptedSessionKey: Uint8Array;
}

/** A message as read, with the sender's system version if it gave one. */
export type Received<Message> = Message & { version: string | null };

/** Always 40 bytes: gss-ntlmssp refuses the form without a version. */
export function encodeNegotiate({ flags }: Negotiate): Uint8Array {
  return encodeFrame(NEGOTIATE, flags, [
    [NEGOTIATE_AT.domain, EMPTY],
    [NEGOTIATE_AT.workstation, EMPTY],
  ]);
}

/** Takes the forms of 16, 32 and 40 bytes. */
export function parseNegotiate(token: Uint8Array): Received<Negotiate> {
  const flags = openFrame(token, NEGOTIATE);
  return { flags, version: readVersion(token, NEGOTIATE, payloadStart(token, Object.values(NEGOTIATE_AT))) };
}

/** Writes a CHALLENGE message. */
export function encodeChallenge({ flags, targetName, serverChallenge, targetInfo }: Challenge): Uint8Array {
  const token = encodeFrame(CHALLENGE, flags, [
    [CHALLENGE_AT.targetName, encodeName(targetName, flags)],
    [CHALLENGE_AT.targetInfo, encodeAvPairs(targetInfo)],
  ]);
  token.set(serverChallenge, CHALLENGE_AT.serverChallenge);
  return token;
}

/** Servers send target info without its flag, and a target name that points nowhere. Both are taken. */
export function parseChallenge(token: Uint8Array): Received<Challenge> {
  const flags = openFrame(token, CHALLENGE);
  const { targetName: nameAt, targetInfo: infoAt, serverChallenge: nonceAt } = CHALLENGE_AT;
  const name = readField(token, nameAt);
  const hasInfoField =
    Math.min(token.length, name?.length ? fieldOffset(token, nameAt) : Infinity) >= infoAt + 8;
  const info = hasInfoField ? readField(token, infoAt) : EMPTY;
  checkLimit(info?.length ?? 0, MAX_TARGET_INFO_BYTES, "bytes of target info");
  const targetInfo = info && parseAvPairs(info);
  if (!targetInfo && flags & TARGET_INFO) throw malformed("The NTLM CHALLENGE has broken target info");
  return {
    flags,
    targetName: decodeName(name ?? EMPTY, flags),
    serverChallenge: copyOf(token, nonceAt, nonceAt + NONCE_BYTES),
    targetInfo: targetInfo ?? [],
    version: readVersion(token, CHALLENGE, payloadStart(token, [nameAt, infoAt])),
  };
}

/** Writes an AUTHENTICATE message with a MIC of zeros. */
export function encodeAuthenticate(message: Authenticate): Uint8Array {
  const { flags } = message;
  return encodeFrame(AUTHENTICATE, flags, [
    [AUTHENTICATE_AT.domain, encodeName(message.domain, flags)],
    [AUTHENTICATE_AT.user, encodeName(message.user, flags)],
    [AUTHENTICATE_AT.workstation, encodeName(message.workstation, flags)],
    [AUTHENTICATE_AT.lm, message.lmResponse],
    [AUTHENTICATE_AT.nt, message.ntResponse],
    [AUTHENTICATE_AT.key, message.encryptedSessionKey],
  ]);
}

/** `mic` is null if the payload starts too early to leave room for one. */
export function parseAuthenticate(token: Uint8Array): Received<Authenticate> & { mic: Uint8Array | null } {
  const flags = openFrame(token, AUTHENTICATE);
  const field = (at: number) => {
    const value = readField(token, at);
    if (!value) throw malformed("A field of the NTLM AUTHENTICATE message lies outside it");
    return value;
  };
  const payloadAt = payloadStart(token, Object.values(AUTHENTICATE_AT));
  return {
    flags,
    domain: decodeName(field(AUTHENTICATE_AT.domain), flags),
    user: decodeName(field(AUTHENTICATE_AT.user), flags),
    workstation: decodeName(field(AUTHENTICATE_AT.workstation), flags),
    lmResponse: field(AUTHENTICATE_AT.lm),
    ntResponse: field(AUTHENTICATE_AT.nt),
    encryptedSessionKey: field(AUTHENTICATE_AT.key),
    version: readVersion(token, AUTHENTICATE, payloadAt),
    mic: payloadAt >= MIC_OFFSET + MIC_BYTES ? copyOf(token, MIC_OFFSET, MIC_OFFSET + MIC_BYTES) : null,
  };
}

function payloadStart(token: Uint8Array, fields: readonly number[]): number {
  return Math.min(token.length, ...fields.map((at) => fieldOffset(token, at)));
}
