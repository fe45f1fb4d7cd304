import { defineBackground } from "wxt/utils/define-background";
import { notifyPages } from "../lib/api/notify.ts";
import { routes, serveApi } from "../lib/api/router.ts";
import type { VaultApi } from "../lib/api/vault-api.ts";
import { VAULT_ARGUMENTS } from "../lib/api/vault-arguments.ts";
import { vaultMethods } from "../lib/api/vault-methods.ts";
import { installParts } from "../lib/parts/loader.ts";
import { openVault } from "../lib/vault/open-vault.ts";

// Nothing here may await: a stopped background gets only the events whose listeners it adds at once.
export default defineBackground(() => {
  installParts();
  const vault = openVault();
  vault.onChange((change) => {
    notifyPages(change);
    if (change === "state") notifyPages("accounts");
  });
  serveApi([...routes<VaultApi>(VAULT_ARGUMENTS, vaultMethods(vault))]);
});
