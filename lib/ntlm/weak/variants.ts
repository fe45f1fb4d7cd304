import { NtlmError } from "../errors.ts";
import { ANONYMOUS, EXTENDED_SESSIONSECURITY, LM_KEY, REQUEST_NON_NT_SESSION_KEY } from "../flags.ts";

/**
 * A broken part of NTLM. A client uses those that it is given, and a server accepts those that it is given.
 *
 * - `ntlm-v1`, `lm`: the old responses, in place of NTLMv2. A client with both sends both.
 * - `anonymous`: no user and no password.
 * - `no-extended-security`: signatures by CRC-32 and one key for both directions.
 * - `lm-key`, `non-nt-key`: session keys from the LM hash.
 * - `short-keys`: sealing keys of 40 or 56 bits, if the peer has no longer ones.
 */
export type NtlmWeakVariant =
  "ntlm-v1" | "lm" | "anonymous" | "no-extended-security" | "lm-key" | "non-nt-key" | "short-keys";

/** The variants that one side has turned on. */
export type Weak = readonly NtlmWeakVariant[];

/** The flags for the kinds of LM session key in `weak`. */
export function lmKeyFlags(weak: Weak): number {
  return (
    (weak.includes("lm-key") ? LM_KEY : 0) | (weak.includes("non-nt-key") ? REQUEST_NON_NT_SESSION_KEY : 0)
  );
}

/** What a client asks for in place of `flags`. Extended session security excludes every use of LM. */
export function weakenFlags(flags: number, weak: Weak): number {
  const basic = lmKeyFlags(weak) || weak.includes("lm") || weak.includes("no-extended-security");
  const kept = basic ? flags & ~EXTENDED_SESSIONSECURITY : flags;
  return kept | lmKeyFlags(weak) | (weak.includes("anonymous") ? ANONYMOUS : 0);
}

/** Throws unless `variant` is turned on. */
export function requireVariant(weak: Weak, variant: NtlmWeakVariant): void {
  if (weak.includes(variant)) return;
  throw new NtlmError(
    "ntlm-weak-refused",
    `The NTLM peer needs the weak variant "${variant}", which is off`,
    {
      details: { variant },
    },
  );
}
