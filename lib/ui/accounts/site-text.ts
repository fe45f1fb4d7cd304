import { formatSite, parseSite, type Site, tryParseSite } from "../../sites/site.ts";
import type { AccountFields } from "../../vault/account.ts";
import { t } from "../i18n.ts";

/** An entry as a list shows it: https goes without saying. */
export function shortSite(entry: string): string {
  return entry.replace(/^https:\/\//, "");
}

/** An account's first site, and how many more it has. */
export function siteSummary({ kind, sites }: Pick<AccountFields, "kind" | "sites">): string {
  const [first = ""] = sites;
  const site = kind === "proxy" ? first.replace(/^\w+:\/\//, "") : shortSite(first);
  return sites.length > 1 ? `${site} +${sites.length - 1}` : site;
}

export function usesHttp({ kind, sites }: Pick<AccountFields, "kind" | "sites">): boolean {
  return kind === "site" && sites.some((site) => site.startsWith("http://"));
}

/** The entry for the whole host of a URL, with its scheme and port. Empty for a browser's own page. */
export function entryFor(url: string | undefined): string {
  const site =
    /^(https?|wss?):/.test(url ?? "") && tryParseSite(new URL(url ?? "").origin.replace(/^ws/, "http"));
  return site ? formatSite(site) : "";
}

/** An origin as a sentence names it. */
export function initiatorName(origin: string): string {
  return origin === "null" ? t("unnamed_site") : origin;
}

/** Says which addresses a typed entry matches. Throws a SiteError if it is no entry. */
export function describeEntry(entry: string, kind: AccountFields["kind"]): { site: Site; text: string } {
  const site = parseSite(entry);
  const address = formatSite(site);
  if (kind === "proxy") return { site, text: t("matches_proxy", { host: site.host }) };
  if (site.wildcard) {
    const example = formatSite({ ...site, wildcard: false, host: `wiki.${site.host}` });
    return { site, text: t("matches_wildcard", { host: site.host, example }) };
  }
  return { site, text: t(site.segments.length > 0 ? "matches_path" : "matches_host", { address }) };
}

/** Addresses of an account that can be opened as they are: those with no wildcard. */
export function openableSites({ sites }: Pick<AccountFields, "sites">): string[] {
  return sites.filter((entry) => !entry.includes("*"));
}
