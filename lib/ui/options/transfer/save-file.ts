import { showToast } from "../../controls/toast.tsx";
import { t } from "../../i18n.ts";

/** Long enough for the browser to start the download, also behind its "Save as" dialog. */
const KEPT_MS = 60_000;
const TYPES = { json: "application/json", csv: "text/csv" };

function localDay(at: number): string {
  return new Date(at - new Date(at).getTimezoneOffset() * 60_000).toISOString().slice(0, 10);
}

/** Hands `text` to the browser as the download `postern-<stem>-<day>.<extension>`. */
export function saveFile(stem: string, extension: keyof typeof TYPES, text: string, at = Date.now()): void {
  const href = URL.createObjectURL(new Blob([text], { type: TYPES[extension] }));
  const download = `postern-${stem}-${localDay(at)}.${extension}`;
  Object.assign(document.createElement("a"), { href, download }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEPT_MS);
  showToast(t("export_saving", { name: download }));
}
