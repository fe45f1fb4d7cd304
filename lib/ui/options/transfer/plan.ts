import { api } from "../../../api/client.ts";
import type { ImportCheck } from "../../../api/vault-api.ts";
import type { ImportedAccount, ImportFile } from "../../../vault/import/preview.ts";
import { shortSite } from "../../accounts/site-text.ts";
import { problemText, t, textOf } from "../../i18n.ts";

/** One site of a file's account, so that the user sees every address that would get a password. */
export interface PlannedLogin {
  login: ImportedAccount;
  site: string;
  status: Exclude<ImportCheck["status"], "invalid">;
}

export interface Plan {
  usable: PlannedLogin[];
  duplicates: PlannedLogin[];
  skipped: { label: string; reason: string }[];
}

/** Sorts a file's logins by what importing them would do. It changes nothing. */
export async function planImport(file: ImportFile): Promise<Plan> {
  const logins = file.accounts.flatMap((account) =>
    account.sites.map((site) => ({ ...account, sites: [site] })),
  );
  const checks = await api.checkImport(logins);
  const skipped = file.skipped.map(({ row, label, reason }) => ({
    label: [t("import_row", { row: String(row) }), label].filter(Boolean).join(" · "),
    reason: textOf("skip", reason),
  }));
  const plan: Plan = { usable: [], duplicates: [], skipped };
  logins.forEach((login, index) => {
    const check = checks[index] as ImportCheck;
    const site = shortSite(login.sites.join());
    if (check.status === "invalid") skipped.push({ label: site, reason: problemText(check) });
    else
      plan[check.status === "duplicate" ? "duplicates" : "usable"].push({
        login,
        site,
        status: check.status,
      });
  });
  return plan;
}

/** The logins whose site or username holds every word of `search`. */
export function matching(logins: PlannedLogin[], search: string): PlannedLogin[] {
  const words = search.toLowerCase().split(/\s+/).filter(Boolean);
  return logins.filter(({ site, login }) => {
    const text = `${site}\n${login.username}`.toLowerCase();
    return words.every((word) => text.includes(word));
  });
}
