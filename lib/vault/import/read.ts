import { type ImportedSite, readAddress } from "./address.ts";
import type { ImportEntry } from "./entry.ts";
import { ImportError } from "./errors.ts";
import { looksLikeJson, readJsonEntries } from "./json-entries.ts";
import { checkImportSize, checkRowCount } from "./limits.ts";
import type { ImportedAccount, ImportFile, SkippedRow, SkipReason } from "./preview.ts";
import { readTableEntries } from "./table-entries.ts";
import { decodeText } from "./text.ts";

export { checkImportSize };

const LABEL_LENGTH = 120;

/** An address can hold a login before its host and a token in its query. */
function labelOf({ title, urls: [url = ""] }: ImportEntry): string {
  const start = url.slice(0, 10 * LABEL_LENGTH).trim();
  return (title.trim() || start.replace(/(?<=^|\/\/)[^/]*@|[?#][^/]*=.*/gs, "")).slice(0, LABEL_LENGTH);
}

function usableSites(entry: ImportEntry): ImportedSite[] | SkipReason {
  if (entry.skip) return entry.skip;
  const urls = entry.urls.map((url) => url.trim()).filter(Boolean);
  const results = urls.map(readAddress);
  const sites = results.filter((result) => typeof result !== "string");
  if (sites.length === 0) return results.find((result) => typeof result === "string") ?? "no-url";
  if (!entry.username) return "no-username";
  return entry.password ? sites : "no-password";
}

/**
 * Reads a password export, recognised by its content. Rows that share a username and password become one
 * account. Throws an ImportError that names the cause if the file as a whole cannot be read.
 */
export function readImport(bytes: Uint8Array): ImportFile {
  checkImportSize(bytes.length);
  const { text, encoding } = decodeText(bytes);
  if (!text.trim()) throw new ImportError("import-empty", "The file is empty");
  const { format, entries } = looksLikeJson(text) ? readJsonEntries(text) : readTableEntries(text);
  checkRowCount(entries.reduce((count, { urls }) => count + urls.length, 0));

  const groups = new Map<string, { account: Omit<ImportedAccount, "sites">; sites: Set<string> }>();
  const skipped: SkippedRow[] = [];
  for (const entry of entries) {
    const sites = usableSites(entry);
    if (typeof sites === "string") {
      skipped.push({ row: entry.row, label: labelOf(entry), reason: sites });
      continue;
    }
    for (const { kind, site } of sites) {
      const account = { kind, username: entry.username, password: entry.password, ...entry.options };
      const key = JSON.stringify(account);
      const group = groups.get(key) ?? { account, sites: new Set() };
      groups.set(key, group);
      group.sites.add(site);
    }
  }
  const accounts = [...groups.values()].map(({ account, sites }) => ({ ...account, sites: [...sites] }));
  return { format, encoding, accounts, skipped };
}
