import { api } from "../../api/client.ts";
import { Button } from "../controls/button.tsx";
import { Form } from "../controls/form.tsx";
import { t } from "../i18n.ts";
import { openSection } from "../navigation.ts";
import { useNewMasterPassword } from "./new-master-password.tsx";

export function CreateVault() {
  const password = useNewMasterPassword(t("master_password"), t("confirm_master_password"), true);
  return (
    <>
      <Form
        onSubmit={() => api.createVault(password.confirmed())}
        submit={t("create_vault")}
        progress={t("creating")}
      >
        {password.fields}
      </Form>
      <div class="actions alternatives">
        <Button look="link" onClick={() => openSection("sync")}>
          {t("join_synced_vault")}
        </Button>
        <Button look="link" onClick={() => openSection("import")}>
          {t("restore_a_backup")}
        </Button>
      </div>
    </>
  );
}
