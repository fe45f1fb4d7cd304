import { useState } from "preact/hooks";
import { api } from "../../../api/client.ts";
import type { ImportResult } from "../../../api/vault-api.ts";
import { isPosternError } from "../../../errors.ts";
import { PasswordField } from "../../controls/field.tsx";
import { Form } from "../../controls/form.tsx";
import { ErrorNotice, Notice, Progress } from "../../controls/notice.tsx";
import { useAction } from "../../hooks.ts";
import { InputError, t } from "../../i18n.ts";
import { useNewMasterPassword } from "../../vault/new-master-password.tsx";
import { Card } from "../layout.tsx";
import { typed } from "../password-confirm.tsx";
import { FilePicker } from "./file-picker.tsx";
import { Preview } from "./preview.tsx";
import { type ChosenFile, readChosenFile } from "./read-file.ts";
import { resultText } from "./result-text.ts";

interface ImportCardProps {
  hasVault: boolean;
  file: ChosenFile | null;
  onFile(file: ChosenFile | null): void;
}

interface Ending {
  onDone(result: ImportResult): void;
  onCancel(): void;
}

export function ImportCard({ hasVault, file, onFile }: ImportCardProps) {
  const [last, setLast] = useState<{ result: ImportResult; backup: boolean } | null>(null);
  const reading = useAction();
  const ending: Ending = {
    onDone(result) {
      setLast({ result, backup: file !== null && "backup" in file });
      onFile(null);
    },
    onCancel: () => onFile(null),
  };

  function pick(picked: File) {
    setLast(null);
    return reading.run(async () => onFile(await readChosenFile(picked)));
  }

  if (file && "backup" in file) return <Restore {...file} hasVault={hasVault} {...ending} />;
  if (file && !hasVault) return <VaultFirst name={file.name} onCancel={ending.onCancel} />;
  if (file) return <Preview name={file.name} file={file.logins} {...ending} />;
  return (
    <Card title={t("import_title")} text={t("import_text")}>
      {last && (
        <Notice tone="success" title={t(last.backup ? "restore_done" : "import_done")} announce>
          <p>{resultText(last.result)}</p>
          {!last.backup && <p>{t("import_delete_file")}</p>}
        </Notice>
      )}
      <FilePicker onPick={pick} />
      {reading.busy && <Progress>{t("import_reading")}</Progress>}
      <ErrorNotice error={reading.error} />
    </Card>
  );
}

function VaultFirst({ name, onCancel }: { name: string; onCancel(): void }) {
  const password = useNewMasterPassword(t("master_password"), t("confirm_master_password"), true);
  const create = () => api.createVault(password.confirmed());
  return (
    <Card title={t("create_title")} text={t("import_vault_first", { name })}>
      <Form onSubmit={create} submit={t("create_vault")} progress={t("creating")} onCancel={onCancel}>
        {password.fields}
      </Form>
    </Card>
  );
}

function Restore(props: Ending & { name: string; backup: string; hasVault: boolean }) {
  const { name, backup, hasVault, onDone, onCancel } = props;
  const [password, setPassword] = useState("");
  async function restore() {
    try {
      onDone(await api.restoreBackup(backup, typed(password)));
    } catch (error) {
      throw isPosternError(error, "vault-damaged") ? new InputError(t("restore_damaged")) : error;
    }
  }
  return (
    <Card title={t("restore_a_backup")} text={t(hasVault ? "restore_merges" : "restore_installs", { name })}>
      <Form onSubmit={restore} submit={t("restore")} progress={t("restoring")} onCancel={onCancel}>
        <PasswordField
          label={t("master_password")}
          hint={t("restore_password_hint")}
          value={password}
          onInput={setPassword}
          focus
        />
      </Form>
    </Card>
  );
}
