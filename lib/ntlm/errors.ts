import { PosternError } from "../errors.ts";

export const NTLM_ERROR_CODES = [
  "ntlm-malformed",
  "ntlm-too-large",
  "ntlm-out-of-order",
  /** The peer answered without NTLM. Under Negotiate, that means Kerberos alone. */
  "ntlm-not-offered",
  /** The server takes no Unicode, and the name is not ASCII. */
  "ntlm-name-not-ascii",
  "ntlm-certificate-invalid",
  /** A wrong password or an unknown user. */
  "ntlm-logon-failed",
  "ntlm-weak-refused",
  "ntlm-lm-password",
  "ntlm-wrong-mic",
  "ntlm-channel-binding",
  "ntlm-target-name",
  "ntlm-expired",
  "ntlm-not-negotiated",
  "ntlm-wrong-signature",
] as const;

/** Why an NTLM exchange ended, or a signed message was refused. */
export class NtlmError extends PosternError<(typeof NTLM_ERROR_CODES)[number]> {
  override readonly name = "NtlmError";
}

/** The error for bytes that break the format. */
export function malformed(message: string): NtlmError {
  return new NtlmError("ntlm-malformed", message);
}

/** The error for a call or message that the exchange does not expect now. */
export function outOfOrder(message: string): NtlmError {
  return new NtlmError("ntlm-out-of-order", message);
}
