import { api } from "../../api/client.ts";
import type { AccountView } from "../../api/vault-api.ts";
import { siteSummary } from "../accounts/site-text.ts";
import { Button } from "../controls/button.tsx";
import { Notice } from "../controls/notice.tsx";
import { useQuery } from "../hooks.ts";
import { counted, problemText, t } from "../i18n.ts";
import { openSection } from "../navigation.ts";

const NAMED_PAUSES = 3;

/** Whether Postern as a whole is paused. */
export function usePaused(): boolean {
  return useQuery(() => api.getSettings(), ["settings"]).value?.settings.paused ?? false;
}

export function PosternPaused() {
  const resume = <Button onClick={() => api.updateSettings({ paused: false })}>{t("resume_postern")}</Button>;
  return usePaused() ? (
    <Notice tone="warning" title={t("outcome_postern_paused")} actions={resume}>
      {t("paused_text")}
    </Notice>
  ) : null;
}

export function PausedAccounts({ ids, onOpen }: { ids: string[]; onOpen(account: AccountView): void }) {
  const named = ids.slice(0, NAMED_PAUSES);
  const accounts = useQuery(
    () => Promise.all(named.map((id) => api.getAccount(id))),
    [],
    [named.join()],
  ).value;
  return ids.length === 0 ? null : (
    <Notice tone="error" title={counted("paused_accounts", ids.length)}>
      {accounts?.map((account) => (
        <p key={account.id}>
          <Button look="link" onClick={() => onOpen(account)}>
            {t("account_at", { username: account.username, site: siteSummary(account) })}
          </Button>
        </p>
      ))}
    </Notice>
  );
}

/** Only trouble that will not pass by itself. A newer format is retried, but only an update ends it. */
export function SyncTrouble() {
  const problem = useQuery(() => api.syncStatus(), ["sync"]).value?.problem;
  const open = <Button onClick={() => openSection("sync")}>{t("open_sync")}</Button>;
  return problem && (problem.remedy !== "wait" || problem.code === "sync-vault-newer-format") ? (
    <Notice tone="warning" title={t("sync_stopped")} actions={open}>
      {problemText(problem)}
    </Notice>
  ) : null;
}
