import { api } from "../../api/client.ts";
import type { AccountView } from "../../api/vault-api.ts";
import { Button } from "../controls/button.tsx";
import { Notice } from "../controls/notice.tsx";
import { useQuery } from "../hooks.ts";
import { formatTime, t, textOf } from "../i18n.ts";
import { Secret } from "./secret.tsx";

/** Whatever about an account waits for the user, each with the way to settle it. */
export function AccountNotices({ account }: { account: AccountView }) {
  const { id, notice } = account;
  const pause = useQuery(() => api.pauses(), ["logins", "accounts"]).value?.[id];
  return (
    <>
      {pause && (
        <Notice
          tone="error"
          title={t("outcome_account_paused")}
          actions={<Button onClick={() => api.resumeAccount(id)}>{t("resume_account")}</Button>}
        >
          {t(pause.reason === "refused" ? "pause_refused" : "pause_interrupted", {
            address: pause.address,
            time: formatTime(pause.at),
          })}
        </Notice>
      )}
      {account.hasPendingPassword && <PendingPassword id={id} />}
      {notice && (
        <Notice
          tone="warning"
          actions={<Button onClick={() => api.dismissNotice(id)}>{t("keep_as_is")}</Button>}
        >
          {textOf("notice", notice)}
        </Notice>
      )}
      {!account.enabled && (
        <Notice
          tone="info"
          actions={<Button onClick={() => api.editAccount(id, { enabled: true })}>{t("turn_on")}</Button>}
        >
          {t("outcome_account_disabled")}
        </Notice>
      )}
    </>
  );
}

function PendingPassword({ id }: { id: string }) {
  const actions = (
    <>
      <Button onClick={() => api.settlePasswordChange(id, "new")}>{t("keep_new")}</Button>
      <Button onClick={() => api.settlePasswordChange(id, "old")}>{t("keep_old")}</Button>
    </>
  );
  return (
    <Notice tone="warning" title={t("pending_title")} actions={actions}>
      {t("pending_text")}
      <div class="facts">
        <Secret
          label={t("new_password")}
          name={t("new_password")}
          load={async () => (await api.revealPendingPassword(id)) ?? ""}
        />
      </div>
    </Notice>
  );
}
