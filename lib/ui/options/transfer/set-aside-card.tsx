import { useState } from "preact/hooks";
import { api } from "../../../api/client.ts";
import type { SetAsideVault } from "../../../api/vault-api.ts";
import { Button } from "../../controls/button.tsx";
import { Confirm } from "../../controls/confirm.tsx";
import { showToast } from "../../controls/toast.tsx";
import { useQuery } from "../../hooks.ts";
import { formatTime, t } from "../../i18n.ts";
import { Card } from "../layout.tsx";
import { PasswordConfirm } from "../password-confirm.tsx";
import { useExportAllowed } from "./export-card.tsx";
import { resultText } from "./result-text.ts";
import { saveFile } from "./save-file.ts";

/** Vaults that could not be opened. Nothing shows while there is none. */
export function SetAsideCard() {
  const [discarded, setDiscarded] = useState("");
  const vaults = useQuery(() => api.vaultsSetAside(), ["state"], [discarded]).value ?? [];
  return vaults.length === 0 ? null : (
    <Card title={t("aside_title")} text={t("aside_text")}>
      {vaults.map((vault) => (
        <KeptVault key={vault.id} {...vault} onDiscarded={() => setDiscarded(vault.id)} />
      ))}
    </Card>
  );
}

function KeptVault({ id, setAsideAt, onDiscarded }: SetAsideVault & { onDiscarded(): void }) {
  const save = async () => saveFile("set-aside", "json", await api.exportSetAside(id), setAsideAt);
  return (
    <div class="stack tight">
      <strong>{t("aside_at", { time: formatTime(setAsideAt) })}</strong>
      <div class="actions">
        <PasswordConfirm
          label={t("aside_open")}
          explanation={t("aside_open_question")}
          submit={t("restore")}
          progress={t("restoring")}
          onConfirm={async (password) => showToast(resultText(await api.restoreSetAside(id, password)))}
        />
        {useExportAllowed() && <Button onClick={save}>{t("aside_save")}</Button>}
        <Confirm
          icon="trash"
          label={t("aside_discard")}
          explanation={t("aside_discard_question")}
          submit={t("aside_discard_confirm")}
          danger
          onConfirm={() => api.discardSetAside(id).then(onDiscarded)}
        />
      </div>
    </div>
  );
}
