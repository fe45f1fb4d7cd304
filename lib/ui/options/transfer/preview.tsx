import { useState } from "preact/hooks";
import { api } from "../../../api/client.ts";
import type { ImportResult } from "../../../api/vault-api.ts";
import type { ImportFile, ImportFormat } from "../../../vault/import/preview.ts";
import { Button } from "../../controls/button.tsx";
import { Disclosure } from "../../controls/disclosure.tsx";
import { Form } from "../../controls/form.tsx";
import { ErrorNotice, Notice, Progress } from "../../controls/notice.tsx";
import { useFocus, useQuery } from "../../hooks.ts";
import { counted, InputError, t } from "../../i18n.ts";
import { Card } from "../layout.tsx";
import { LoginPicker } from "./login-picker.tsx";
import { LongList, TwoLines } from "./long-list.tsx";
import { type Plan, type PlannedLogin, planImport } from "./plan.ts";

const PRODUCTS: Record<Exclude<ImportFormat, "table">, string> = {
  chrome: "Chrome / Edge",
  firefox: "Firefox",
  safari: "Safari",
  bitwarden: "Bitwarden",
  keepassxc: "KeePassXC",
  "1password": "1Password",
  lastpass: "LastPass",
  multipass: "MultiPass",
  postern: "Postern",
};

interface PreviewProps {
  name: string;
  file: ImportFile;
  onDone(result: ImportResult): void;
  onCancel(): void;
}

/** What importing a file would do. Nothing reaches the vault before "Import selected". */
export function Preview(props: PreviewProps) {
  const { name, file, onCancel } = props;
  const { value: plan, error } = useQuery(() => planImport(file), [], [file]);
  const text =
    file.format === "table"
      ? t("import_from_table", { name })
      : t("import_from_product", { name, product: PRODUCTS[file.format] });
  return (
    <Card title={t("import_preview")} text={text}>
      {file.encoding === "windows-1252" && <Notice tone="warning">{t("import_guessed_encoding")}</Notice>}
      {!plan && !error && <Progress>{t("import_checking")}</Progress>}
      <ErrorNotice error={error} />
      {plan && plan.usable.length > 0 && <Selection {...props} usable={plan.usable} />}
      {plan?.usable.length === 0 && (
        <Notice tone="info" announce>
          {t("import_nothing")}
        </Notice>
      )}
      {(error !== undefined || plan?.usable.length === 0) && (
        <div class="actions">
          <Button focus onClick={onCancel}>
            {t("import_other_file")}
          </Button>
        </div>
      )}
      {plan && <LeftOut {...plan} />}
    </Card>
  );
}

function Selection({ usable, onDone, onCancel }: PreviewProps & { usable: PlannedLogin[] }) {
  const [unticked, setUnticked] = useState<ReadonlySet<PlannedLogin>>(new Set());
  const count = usable.length - unticked.size;
  async function importTicked() {
    if (count === 0) throw new InputError(t("import_none_ticked"));
    onDone(await api.importAccounts(usable.filter((each) => !unticked.has(each)).map(({ login }) => login)));
  }
  return (
    <div class="stack" tabIndex={-1} ref={useFocus<HTMLDivElement>()}>
      <LoginPicker logins={usable} unticked={unticked} onChange={setUnticked} />
      <div>
        <strong role="status">{counted("import_ticked", count)}</strong>
        <p class="hint">{t("import_grouping")}</p>
        {usable.some(({ status }) => status === "other-password") && (
          <p class="hint">{t("import_other_password_text")}</p>
        )}
      </div>
      <Form
        onSubmit={importTicked}
        submit={t("import_selected")}
        progress={t("importing")}
        onCancel={onCancel}
      />
    </div>
  );
}

function LeftOut({ duplicates, skipped }: Plan) {
  const groups = [
    {
      title: counted("import_duplicates", duplicates.length),
      rows: duplicates.map(({ site, login }) => ({ first: site, second: login.username })),
    },
    {
      title: counted("import_skipped", skipped.length),
      rows: skipped.map(({ label, reason }) => ({ first: label, second: reason })),
    },
  ];
  return groups
    .filter(({ rows }) => rows.length > 0)
    .map(({ title, rows }) => (
      <Disclosure key={title} summary={title} startOpen>
        <LongList label={title} items={rows}>
          {(row) => (
            <div class="long-row">
              <TwoLines {...row} />
            </div>
          )}
        </LongList>
      </Disclosure>
    ));
}
