import type { LoginApi } from "./login-api.ts";
import type { SyncApi } from "./sync-api.ts";
import type { VaultApi } from "./vault-api.ts";

/** Everything that an extension page may ask of the background. */
export type Api = VaultApi & LoginApi & SyncApi;
