import { stringify } from "csv-stringify/browser/esm/sync";
import type { AccountFields } from "../account.ts";
import { encodeOptions, guardCell } from "./csv-cells.ts";

const HEADERS = ["url", "username", "password", "postern_options"];

/** A CSV with one row for each site, safe to open in a spreadsheet. `readImport` reads it back exactly. */
export function exportCsv(accounts: readonly AccountFields[]): string {
  const rows = accounts.flatMap((account) => {
    const rest = [account.username, account.password, encodeOptions(account)].map(guardCell);
    return account.sites.map((site) => [guardCell(site), ...rest]);
  });
  const options = { quoted: true, quoted_empty: true, record_delimiter: "windows" };
  return `\ufeff${stringify([HEADERS, ...rows], options)}`;
}
