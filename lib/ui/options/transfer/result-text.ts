import type { ImportResult } from "../../../api/vault-api.ts";
import { counted } from "../../i18n.ts";

/** What an import or a restore did, in a sentence or three. */
export function resultText({ added, changed, duplicates }: ImportResult): string {
  return [
    counted("result_added", added),
    changed > 0 && counted("result_changed", changed),
    duplicates > 0 && counted("result_duplicates", duplicates),
  ]
    .filter(Boolean)
    .join(" ");
}
