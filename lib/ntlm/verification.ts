import { randomBytes } from "@noble/hashes/utils.js";
import { equalBytes } from "../bytes.ts";
import { computeMic, type Transcript } from "./answer.ts";
import {
  AV_CHANNEL_BINDINGS,
  AV_FLAG_MIC,
  AV_TARGET_NAME,
  type AvPair,
  avFlags,
  findAvPair,
} from "./av-pairs.ts";
import { certificateBinding } from "./channel-binding.ts";
import { malformed, NtlmError } from "./errors.ts";
import { DATAGRAM, exchangesKey } from "./flags.ts";
import { copyOf } from "./frame.ts";
import { KEY_BYTES, ntowfv1, ntowfv2 } from "./hashes.ts";
import { MIC_BYTES, MIC_OFFSET, parseAuthenticate, parseChallenge } from "./messages.ts";
import { parseV2Response, proveV2, type V2Response } from "./ntlm-v2.ts";
import { Rc4 } from "./rc4.ts";
import type { NtlmSecret, NtlmServerOptions } from "./server-options.ts";
import { Session } from "./session.ts";
import { checkStrength, protectionFlags, requireFlags } from "./session-keys.ts";
import { decodeUtf16 } from "./text.ts";
import { upperCaseForms } from "./upper-case.ts";
import { verifyWeakly, weakResponseKind } from "./weak/responses.ts";
import { requireVariant } from "./weak/variants.ts";

/** MaxLifetime (section 3.1.1.1), as Windows has it. Some clients send their own clock's time. */
const MAX_LIFETIME_MS = 36 * 60 * 60 * 1000;

/** An AUTHENTICATE message that passed every check that needs no password. */
export interface Attempt {
  transcript: Transcript;
  token: Uint8Array;
  message: ReturnType<typeof parseAuthenticate>;
  /** Those that the server granted and the client kept. */
  flags: number;
  serverChallenge: Uint8Array;
  v2: V2Response | null;
  anonymous: boolean;
}

/**
 * Reads an AUTHENTICATE message and checks what it claims (section 3.2.5.1.2). These checks come before the
 * password's, so that a relayed or weak login learns nothing about it and counts against no account.
 */
export function readAttempt(transcript: Transcript, token: Uint8Array, options: NtlmServerOptions): Attempt {
  const { protection, requireMic, weak = [], now = Date.now } = options;
  const message = parseAuthenticate(token);
  const { serverChallenge, flags: granted } = parseChallenge(transcript.challenge);
  const flags = granted & message.flags;
  const v2 = parseV2Response(message.ntResponse);
  const weakKind = v2 ? null : weakResponseKind(message);
  if (weakKind) requireVariant(weak, weakKind);
  requireFlags(flags, protectionFlags(protection, (granted & DATAGRAM) !== 0));
  if (protection) checkStrength(flags, weak);

  const pairs = v2?.pairs ?? [];
  checkBinding(pairs, options);
  checkTargetName(pairs, options);
  if (requireMic && !(avFlags(pairs) & AV_FLAG_MIC)) {
    throw new NtlmError("ntlm-wrong-mic", "The NTLM login has no MIC");
  }
  if (v2 && Math.abs(now() - v2.time) > MAX_LIFETIME_MS) {
    throw new NtlmError(
      "ntlm-expired",
      "The time in the NTLM response is more than 36 hours from the server's",
    );
  }
  return { transcript, token, message, flags, serverChallenge, v2, anonymous: weakKind === "anonymous" };
}

/** Checks the response against `secret`, and then the MIC. An unknown user costs the same work as a known one. */
export function verifyAttempt(
  attempt: Attempt,
  secret: NtlmSecret | null,
  options: NtlmServerOptions,
): Session {
  const { weak = [], random = randomBytes } = options;
  const { transcript, token, message, flags, v2, anonymous } = attempt;
  let sessionKey = anonymous
    ? new Uint8Array(KEY_BYTES)
    : keyExchangeKey(attempt, secret ?? { ntHash: random(KEY_BYTES) });
  if (!sessionKey || !(secret || anonymous)) {
    throw new NtlmError("ntlm-logon-failed", "The user name or password is wrong");
  }
  if (exchangesKey(flags)) {
    if (message.encryptedSessionKey.length !== KEY_BYTES)
      throw malformed("The NTLM session key is not 16 bytes");
    sessionKey = new Rc4(sessionKey).apply(message.encryptedSessionKey);
  }
  if (v2 && avFlags(v2.pairs) & AV_FLAG_MIC) {
    const expected = computeMic(
      sessionKey,
      transcript,
      copyOf(token).fill(0, MIC_OFFSET, MIC_OFFSET + MIC_BYTES),
    );
    if (!message.mic || !equalBytes(message.mic, expected)) {
      throw new NtlmError("ntlm-wrong-mic", "An NTLM message was changed on its way");
    }
  }
  return new Session("server", flags, sessionKey, weak);
}

function keyExchangeKey(attempt: Attempt, secret: NtlmSecret): Uint8Array | null {
  const { message, serverChallenge, v2 } = attempt;
  const ntHash = "ntHash" in secret ? secret.ntHash : ntowfv1(secret.password);
  // HMAC pads a short key with zeros, so an empty hash would be one that anybody knows.
  if (ntHash.length !== KEY_BYTES) throw malformed("The stored NT hash is not 16 bytes");
  if (!v2) return verifyWeakly(message, attempt, ntHash, "password" in secret ? secret.password : undefined);
  // Some clients name a domain and leave it out of the hash.
  for (const domain of new Set([message.domain, ""])) {
    for (const user of upperCaseForms(message.user)) {
      const { proof, sessionBaseKey } = proveV2(ntowfv2(ntHash, { user, domain }), serverChallenge, v2.temp);
      if (equalBytes(proof, v2.proof)) return sessionBaseKey;
    }
  }
  return null;
}

function checkBinding(pairs: AvPair[], { certificate, requireChannelBinding }: NtlmServerOptions): void {
  const sent = findAvPair(pairs, AV_CHANNEL_BINDINGS);
  const expected = certificate && certificateBinding(certificate);
  const refuse = (message: string) => new NtlmError("ntlm-channel-binding", message);
  if (!sent?.some((byte) => byte !== 0)) {
    if (requireChannelBinding) throw refuse("The NTLM login is not bound to the TLS channel");
  } else if (expected) {
    if (!equalBytes(sent, expected)) throw refuse("The NTLM login is bound to another TLS channel");
  } else if (requireChannelBinding) {
    throw refuse("The NTLM server has no certificate for which RFC 5929 defines a binding");
  }
}

function checkTargetName(pairs: AvPair[], { targetNames }: NtlmServerOptions): void {
  const sent = findAvPair(pairs, AV_TARGET_NAME);
  if (!targetNames || !sent?.length) return;
  const name = decodeUtf16(sent).toLowerCase();
  // Chromium adds a port that is not the default one, and Windows does not.
  const forms = [name, name.replace(/:\d{1,5}$/, "")];
  if (targetNames.some((known) => forms.includes(known.toLowerCase()))) return;
  throw new NtlmError("ntlm-target-name", "The NTLM login was meant for another service");
}
