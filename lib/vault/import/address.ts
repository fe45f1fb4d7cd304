import { isPublicSuffix } from "../../sites/public-suffix.ts";
import { formatSite, tryParseSite } from "../../sites/site.ts";
import type { AccountFields } from "../account.ts";
import type { SkipReason } from "./preview.ts";

export interface ImportedSite {
  kind: AccountFields["kind"];
  site: string;
}

const FIREFOX_PROXY = /^moz-proxy:/i;
const OTHER_SCHEME = /^(?!https?:)[a-z][a-z0-9+.-]*:\/\//i;
/** A URL parser takes `CORP\name` for a host and a path, and a bare number for an IP address. */
const NOT_AN_ADDRESS = /^[^/]*\\|^\d+(?:[.,]\d+){0,2}$/;

/** The site entry for a URL from a file, or why there is none. */
export function readAddress(url: string): ImportedSite | SkipReason {
  const kind = FIREFOX_PROXY.test(url) ? "proxy" : "site";
  const address = url.replace(FIREFOX_PROXY, "http:");
  if (OTHER_SCHEME.test(address)) return "not-a-web-address";
  const site = NOT_AN_ADDRESS.test(address) ? null : tryParseSite(address.split(/[?#]/, 1)[0] ?? "");
  if (!site) return "bad-address";
  if (site.wildcard && isPublicSuffix(site.host)) return "too-broad";
  return { kind, site: formatSite(site) };
}
