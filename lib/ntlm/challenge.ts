import { randomBytes } from "@noble/hashes/utils.js";
import { AV_NB_COMPUTER_NAME, AV_NB_DOMAIN_NAME, AV_TIMESTAMP } from "./av-pairs.ts";
import * as flag from "./flags.ts";
import { encodeFiletime } from "./integers.ts";
import { type Challenge, NONCE_BYTES } from "./messages.ts";
import type { NtlmServerOptions } from "./server-options.ts";
import { encodeName } from "./text.ts";
import { lmKeyFlags, type Weak } from "./weak/variants.ts";

/** The server's answer to a client that asks for the flags `requested` (section 3.2.5.1.1). */
export function createChallenge(requested: number, options: NtlmServerOptions): Challenge {
  const { computerName = "POSTERN", domainName, weak = [], random = randomBytes, now = Date.now } = options;
  const targetName = domainName || computerName;
  return {
    flags: grantFlags(requested, weak) | (domainName ? flag.TARGET_TYPE_DOMAIN : flag.TARGET_TYPE_SERVER),
    targetName,
    serverChallenge: random(NONCE_BYTES),
    targetInfo: [
      { id: AV_NB_DOMAIN_NAME, value: encodeName(targetName, flag.UNICODE) },
      { id: AV_NB_COMPUTER_NAME, value: encodeName(computerName, flag.UNICODE) },
      { id: AV_TIMESTAMP, value: encodeFiletime(now()) },
    ],
  };
}

function grantFlags(requested: number, weak: Weak): number {
  const supported =
    flag.SIGN | flag.SEAL | flag.EXTENDED_SESSIONSECURITY | flag.VERSION | flag.KEY_128 | flag.KEY_56;
  return (
    (requested & supported) |
    (requested & flag.UNICODE || flag.OEM) |
    (flag.exchangesKey(requested) ? flag.KEY_EXCH : 0) |
    (requested & flag.EXTENDED_SESSIONSECURITY ? 0 : requested & lmKeyFlags(weak)) |
    flag.REQUEST_TARGET |
    flag.NTLM |
    flag.ALWAYS_SIGN |
    flag.TARGET_INFO
  );
}
