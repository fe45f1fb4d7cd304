import { NTLM, OEM, TARGET_INFO, UNICODE } from "./flags.ts";
import { hmacMd5 } from "./hashes.ts";
import { type Challenge, EMPTY, encodeAuthenticate, MIC_OFFSET } from "./messages.ts";
import type { NtlmIdentity } from "./text.ts";

/** A proof of the password, in any version of NTLM (ComputeResponse and KXKEY). */
export interface Responses {
  ntResponse: Uint8Array;
  lmResponse: Uint8Array;
  keyExchangeKey: Uint8Array;
  /** The NT response promises a MIC. */
  mic: boolean;
}

/** The messages before AUTHENTICATE, as sent. Connectionless NTLM has an empty `negotiate`. */
export interface Transcript {
  negotiate: Uint8Array;
  challenge: Uint8Array;
}

/** What goes into an AUTHENTICATE message. */
export interface Answer {
  flags: number;
  identity: NtlmIdentity;
  workstation?: string;
  responses: Responses;
  /** The key that the client picked, if any, and the same under the key exchange key. */
  exchanged?: { sessionKey: Uint8Array; encrypted: Uint8Array };
}

/** The flags that both sides named, so that a server cannot turn on what the client did not ask for. */
export function agreeFlags(requested: number, { flags }: Challenge): number {
  return (flags & (requested | TARGET_INFO) & ~(UNICODE | OEM)) | NTLM | (flags & UNICODE || OEM);
}

/** Writes the AUTHENTICATE message, with its MIC if the response promises one (section 3.1.5.1.2). */
export function encodeAnswer(transcript: Transcript, answer: Answer): Uint8Array {
  const { flags, identity, workstation = "", responses, exchanged } = answer;
  const token = encodeAuthenticate({
    flags,
    user: identity.user,
    domain: identity.domain,
    workstation,
    lmResponse: responses.lmResponse,
    ntResponse: responses.ntResponse,
    encryptedSessionKey: exchanged?.encrypted ?? EMPTY,
  });
  const sessionKey = exchanged?.sessionKey ?? responses.keyExchangeKey;
  if (responses.mic) token.set(computeMic(sessionKey, transcript, token), MIC_OFFSET);
  return token;
}

/** The MIC over all the messages. The MIC field of `authenticate` must hold zeros. */
export function computeMic(
  sessionKey: Uint8Array,
  transcript: Transcript,
  authenticate: Uint8Array,
): Uint8Array {
  return hmacMd5(sessionKey, transcript.negotiate, transcript.challenge, authenticate);
}
