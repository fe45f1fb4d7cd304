import { api } from "../../../api/client.ts";
import { Notice } from "../../controls/notice.tsx";
import { useQuery } from "../../hooks.ts";
import { t } from "../../i18n.ts";
import { Card } from "../layout.tsx";
import { PasswordConfirm } from "../password-confirm.tsx";
import { saveFile } from "./save-file.ts";

/** Undefined until the background has answered. */
export function useExportAllowed(): boolean | undefined {
  return useQuery(async () => !(await api.getSettings()).policy.disableExport, ["settings"]).value;
}

async function saveBackup(masterPassword: string): Promise<void> {
  saveFile("backup", "json", await api.exportBackup(masterPassword));
}

async function saveCsv(masterPassword: string): Promise<void> {
  const { exportCsv } = await import("../../../vault/import/csv-export.ts");
  saveFile("passwords", "csv", exportCsv(await api.exportAccounts(masterPassword)));
}

export function ExportCard() {
  const allowed = useExportAllowed();
  if (allowed === undefined) return null;
  if (!allowed) {
    return (
      <Card title={t("export_title")}>
        <Notice tone="info">{t("error_vault_export_disabled")}</Notice>
      </Card>
    );
  }
  return (
    <>
      <Card title={t("backup_title")} text={t("backup_text")}>
        <div class="actions">
          <PasswordConfirm
            icon="lock"
            label={t("backup_export")}
            explanation={t("backup_question")}
            submit={t("backup_save")}
            progress={t("backup_progress")}
            onConfirm={saveBackup}
          />
        </div>
      </Card>
      <Card title={t("csv_title")} text={t("csv_text")}>
        <div class="actions">
          <PasswordConfirm
            icon="warning"
            label={t("csv_export")}
            explanation={t("csv_question")}
            submit={t("csv_save")}
            progress={t("csv_progress")}
            danger
            onConfirm={saveCsv}
          >
            <Notice tone="warning" title={t("csv_warning_title")}>
              {t("csv_warning")}
            </Notice>
          </PasswordConfirm>
        </div>
      </Card>
    </>
  );
}
