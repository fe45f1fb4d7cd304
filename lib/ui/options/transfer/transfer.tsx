import { useState } from "preact/hooks";
import { t } from "../../i18n.ts";
import { Page, type SectionProps } from "../layout.tsx";
import { ExportCard } from "./export-card.tsx";
import { ImportCard } from "./import-card.tsx";
import type { ChosenFile } from "./read-file.ts";
import { SetAsideCard } from "./set-aside-card.tsx";
import "./transfer.css";

/** Every way in and out of the vault by file. While a file waits for confirmation, it has the page to itself. */
export function Transfer({ hasVault }: SectionProps) {
  const [file, setFile] = useState<ChosenFile | null>(null);
  return (
    <Page title={t("import_and_export")}>
      <ImportCard hasVault={hasVault} file={file} onFile={setFile} />
      {!file && hasVault && <ExportCard />}
      {!file && <SetAsideCard />}
    </Page>
  );
}
