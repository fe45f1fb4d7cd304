import { useState } from "preact/hooks";
import { api } from "../../../api/client.ts";
import { Confirm } from "../../controls/confirm.tsx";
import { PasswordField } from "../../controls/field.tsx";
import { showToast } from "../../controls/toast.tsx";
import { useQuery } from "../../hooks.ts";
import { t } from "../../i18n.ts";
import { useNewMasterPassword } from "../../vault/new-master-password.tsx";
import { Card } from "../layout.tsx";
import { typed } from "../password-confirm.tsx";

export function MasterPasswordCard() {
  const [current, setCurrent] = useState("");
  const next = useNewMasterPassword(t("master_new"), t("master_confirm_new"));
  const syncing = useQuery(() => api.syncStatus(), ["sync"]).value?.link;

  async function change() {
    const { passwordChangePending } = await api.changeMasterPassword(typed(current), next.confirmed());
    showToast(t(passwordChangePending ? "sync_password_pending" : "master_changed"));
  }

  function forget() {
    setCurrent("");
    next.clear();
  }

  return (
    <Card title={t("master_password")} text={t("master_text")}>
      <div class="actions">
        <Confirm
          icon="key"
          label={t("master_change")}
          explanation={t(syncing ? "master_question_synced" : "master_question")}
          submit={t("master_save")}
          progress={t("changing")}
          onConfirm={change}
          onClose={forget}
        >
          <PasswordField label={t("master_current")} value={current} onInput={setCurrent} focus />
          {next.fields}
        </Confirm>
      </div>
    </Card>
  );
}
