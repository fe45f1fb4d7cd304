import { api } from "../../api/client.ts";
import type { AccountView } from "../../api/vault-api.ts";
import { Button } from "../controls/button.tsx";
import { Notice } from "../controls/notice.tsx";
import { formatTime, t, textOf } from "../i18n.ts";
import { FailureCount, useFailures } from "../logins/failures.tsx";
import { MergeNotice } from "./merge-offer.tsx";
import { Secret } from "./secret.tsx";
import { shortSite } from "./site-text.ts";

const PAUSE_TEXTS = {
  refused: "pause_refused",
  unconfirmed: "pause_unconfirmed",
  interrupted: "pause_interrupted",
} as const;

/** Whatever about an account waits for the user, each with the way to settle it. */
export function AccountNotices({ account }: { account: AccountView }) {
  const { id, notice } = account;
  const failures = useFailures(id);
  const pause = failures?.pause;
  return (
    <>
      {pause && (
        <Notice
          tone="error"
          title={t("outcome_account_paused")}
          actions={<Button onClick={() => api.resumeAccount(id)}>{t("resume_account")}</Button>}
        >
          {pause.address && <p class="address">{shortSite(pause.address)}</p>}
          <p>{t(PAUSE_TEXTS[pause.reason], { time: formatTime(pause.at) })}</p>
          <FailureCount {...failures} />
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
      <MergeNotice id={id} />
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
