export type { SrdBlob } from "./blobs.ts";
export type { SrdCipher } from "./ciphers.ts";
export { SrdClient, type SrdClientOptions } from "./client.ts";
export { SrdError } from "./errors.ts";
export type { SrdKeyBits } from "./groups.ts";
export type { SrdKeys } from "./keys.ts";
export { SrdServer, type SrdServerOptions } from "./server.ts";
