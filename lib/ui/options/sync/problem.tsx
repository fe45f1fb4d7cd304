import { api } from "../../../api/client.ts";
import type { Remedy, SyncProblem } from "../../../sync/status.ts";
import { Button } from "../../controls/button.tsx";
import { Confirm } from "../../controls/confirm.tsx";
import { Notice } from "../../controls/notice.tsx";
import { formatTime, type MessageKey, problemText, t } from "../../i18n.ts";
import { PasswordConfirm } from "../password-confirm.tsx";

const ADVICE: Record<Remedy, MessageKey> = {
  wait: "remedy_wait",
  "enter-password": "remedy_enter_password",
  merge: "remedy_merge",
  replace: "remedy_replace",
  disconnect: "remedy_disconnect",
};

/** Why the last sync failed, with the one way to end it. */
export function Problem({ problem }: { problem: SyncProblem }) {
  const { remedy, at, retryAt } = problem;
  const passing = remedy === "wait";
  return (
    <>
      <Notice
        tone={passing ? "warning" : "error"}
        title={t(passing ? "sync_failed" : "sync_stopped")}
        announce
      >
        <p>{problemText(problem)}</p>
        <p>{t(ADVICE[remedy], { time: formatTime(retryAt ?? at) })}</p>
      </Notice>
      {remedy === "enter-password" && (
        <div class="actions">
          <PasswordConfirm
            look="primary"
            label={t("remedy_enter_password_button")}
            explanation={t("remedy_enter_password_question")}
            submit={t("remedy_continue")}
            progress={t("step_deriving_keys")}
            onConfirm={(password) => api.enterSyncPassword(password)}
          />
        </div>
      )}
      {remedy === "merge" && (
        <div class="actions">
          <Button look="primary" onClick={() => api.repairSync("merge")}>
            {t("remedy_merge_button")}
          </Button>
        </div>
      )}
      {remedy === "replace" && (
        <div class="actions">
          <Confirm
            label={t("remedy_replace_button")}
            explanation={t("remedy_replace_question")}
            submit={t("remedy_replace_confirm")}
            progress={t("step_uploading")}
            danger
            onConfirm={() => api.repairSync("replace")}
          />
        </div>
      )}
    </>
  );
}
