import { tryParseSite } from "../../sites/site.ts";
import type { Account } from "../../vault/account.ts";

const lastLabels = (host: string, count: number) => host.split(".").slice(-count).join(".");

/**
 * A quick test of whether a page on some host could get a login from these accounts, or raise a question.
 * It errs towards yes, by taking the last two labels for the domain. The policy has the last word.
 */
export function reachOf(accounts: readonly Account[]): (host: string) => boolean {
  const enabled = accounts.filter((account) => account.enabled);
  if (enabled.some(({ kind }) => kind === "proxy")) return () => true;
  const entries = enabled.flatMap(({ sites, allowedInitiators }) => [...sites, ...allowedInitiators]);
  const domains = new Set(entries.map((entry) => lastLabels(tryParseSite(entry)?.host ?? "", 2)));
  return (host) => domains.has(lastLabels(host, 2)) || domains.has(lastLabels(host, 1));
}
