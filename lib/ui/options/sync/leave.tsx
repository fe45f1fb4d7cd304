import { api } from "../../../api/client.ts";
import { Confirm } from "../../controls/confirm.tsx";
import { showToast } from "../../controls/toast.tsx";
import { t } from "../../i18n.ts";
import { Card } from "../layout.tsx";
import { PasswordConfirm } from "../password-confirm.tsx";
import type { Link } from "./status-card.tsx";

export function Leave({ link }: { link: Link }) {
  return (
    <Card title={t("sync_leave")} text={t("sync_leave_text")}>
      <div class="actions">
        <Confirm
          label={t("sync_disconnect")}
          explanation={t("sync_disconnect_question")}
          submit={t("sync_disconnect_confirm")}
          onConfirm={() => api.disconnectSync().then(() => showToast(t("sync_disconnected")))}
        />
        <PasswordConfirm
          icon="trash"
          label={t("sync_delete")}
          explanation={t("sync_delete_question", { account: link.account })}
          submit={t("sync_delete_confirm")}
          progress={t("sync_deleting")}
          danger
          onConfirm={(password) => api.deleteSyncAccount(password).then(() => showToast(t("sync_deleted")))}
        />
      </div>
    </Card>
  );
}
