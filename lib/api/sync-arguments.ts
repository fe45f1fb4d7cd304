import * as v from "valibot";
import type { ArgumentSchemas } from "./router.ts";
import type { SyncApi } from "./sync-api.ts";

const text = v.string();
const signIn = { server: text, account: text, masterPassword: text };

export const SYNC_ARGUMENTS: ArgumentSchemas<SyncApi> = {
  syncStatus: [],
  setUpSync: [v.object({ ...signIn, invite: v.optional(text) })],
  joinSync: [v.object({ ...signIn, localPassword: v.optional(text) })],
  syncNow: [],
  enterSyncPassword: [text],
  repairSync: [v.picklist(["merge", "replace"])],
  changeMasterPassword: [text, text],
  disconnectSync: [],
  deleteSyncAccount: [text],
};
