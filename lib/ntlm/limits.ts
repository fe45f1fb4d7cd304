import { NtlmError } from "./errors.ts";

/** A whole token. An SPNEGO offer may hold a Kerberos ticket, which Windows caps at 48,000 bytes. */
export const MAX_TOKEN_BYTES = 49_152;
/** The AV pairs of a CHALLENGE, which the client must send back in a header. */
export const MAX_TARGET_INFO_BYTES = 4096;
/** A user, domain, workstation, server or target name, in UTF-16 units. */
export const MAX_NAME_LENGTH = 512;
/** The elements inside one DER value, such as the mechanisms of an SPNEGO offer. */
export const MAX_DER_ELEMENTS = 32;

/** Throws if `size` is over `limit`. `what` ends in its unit, such as "bytes in a token". */
export function checkLimit(size: number, limit: number, what: string): void {
  if (size <= limit) return;
  throw new NtlmError("ntlm-too-large", `NTLM takes at most ${limit} ${what}`, { details: { limit } });
}
