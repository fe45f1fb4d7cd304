import { defineBackground } from "wxt/utils/define-background";
import type { LoginApi } from "../lib/api/login-api.ts";
import { LOGIN_ARGUMENTS } from "../lib/api/login-arguments.ts";
import { notifyPages } from "../lib/api/notify.ts";
import { routes, serveApi } from "../lib/api/router.ts";
import type { SyncApi } from "../lib/api/sync-api.ts";
import { SYNC_ARGUMENTS } from "../lib/api/sync-arguments.ts";
import type { VaultApi } from "../lib/api/vault-api.ts";
import { VAULT_ARGUMENTS } from "../lib/api/vault-arguments.ts";
import { vaultMethods } from "../lib/api/vault-methods.ts";
import { startAuth } from "../lib/auth/service.ts";
import { interceptChromium } from "../lib/intercept/chromium/index.ts";
import { interceptFirefox } from "../lib/intercept/firefox/index.ts";
import { installParts } from "../lib/parts/loader.ts";
import { startSync } from "../lib/sync/start.ts";
import { clearClipboardOnAlarm } from "../lib/ui/background/clipboard-alarm.ts";
import { stopQuietly } from "../lib/ui/background/shutdown.ts";
import { welcomeOnInstall } from "../lib/ui/background/welcome.ts";
import { openVault } from "../lib/vault/open-vault.ts";

// Nothing here may await: a stopped background gets only the events whose listeners it adds at once.
export default defineBackground(() => {
  if (!import.meta.env.FIREFOX) stopQuietly();
  installParts();
  welcomeOnInstall();
  clearClipboardOnAlarm();
  const vault = openVault();
  vault.onChange((change) => {
    notifyPages(change);
    if (change === "state") notifyPages("accounts");
  });
  const intercept = import.meta.env.FIREFOX ? interceptFirefox : interceptChromium;
  const { saveEdit, ...logins } = startAuth(vault, intercept, () => notifyPages("logins"));
  serveApi([
    ...routes<VaultApi>(VAULT_ARGUMENTS, vaultMethods(vault, saveEdit)),
    ...routes<LoginApi>(LOGIN_ARGUMENTS, logins),
    ...routes<SyncApi>(SYNC_ARGUMENTS, startSync(vault)),
  ]);
});
