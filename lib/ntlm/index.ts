export { NtlmClient, type NtlmClientOptions } from "./client.ts";
export { NtlmError } from "./errors.ts";
export { ntowfv1 as ntHash } from "./hashes.ts";
export { isAuthenticateToken, type NtlmLogon, type NtlmLookup, NtlmServer } from "./server.ts";
export type { NtlmSecret, NtlmServerOptions } from "./server-options.ts";
export type { NtlmSession } from "./session.ts";
export type { NtlmProtection } from "./session-keys.ts";
export type { NtlmIdentity } from "./text.ts";
export type { NtlmWeakVariant } from "./weak/variants.ts";
