export { type AuthMiddleware, type AuthOptions, type LogonEvent, userOf } from "./guard.ts";
export { type NtlmAuthOptions, ntlmAuth } from "./ntlm.ts";
export type { SessionOptions } from "./sessions.ts";
export { type SrdAuthOptions, srdAuth } from "./srd.ts";
export type { Store } from "./store.ts";
export type { ThrottleOptions } from "./throttle.ts";
