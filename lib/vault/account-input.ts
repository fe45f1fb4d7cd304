import { isPosternError, PosternError } from "../errors.ts";
import { loadPart } from "../parts/loader.ts";
import { formatSite, parseSite, type Site, SiteError } from "../sites/site.ts";
import type { Account, AccountFields } from "./account.ts";
import { VaultError } from "./errors.ts";
import { MAX_ACCOUNTS, MAX_SITES, MAX_TEXT_LENGTH } from "./limits.ts";

const HAS_SCHEME = /^\s*[a-z][a-z0-9+.-]*:\/\//i;
const QUOTED_LENGTH = 100;

export function checkLengths(fields: Partial<Account>): void {
  const { username, password, pendingPassword, sites, allowedInitiators } = fields;
  if ([username, password, pendingPassword].some((text) => text && text.length > MAX_TEXT_LENGTH)) {
    const details = { limit: MAX_TEXT_LENGTH };
    throw new VaultError("vault-text-too-long", "The username or password is too long", { details });
  }
  if ([sites, allowedInitiators].some((list) => list && list.length > MAX_SITES)) {
    const details = { limit: MAX_SITES };
    throw new VaultError("vault-too-many-sites", `An account has at most ${MAX_SITES} sites`, { details });
  }
}

export function checkAccountCount(count: number): void {
  if (count <= MAX_ACCOUNTS) return;
  const details = { limit: MAX_ACCOUNTS };
  throw new VaultError("vault-too-many-accounts", `A vault holds at most ${MAX_ACCOUNTS} accounts`, {
    details,
  });
}

function parseProxy(entry: string): Site {
  const site = parseSite(HAS_SCHEME.test(entry) ? entry : `http://${entry.trim()}`);
  if (site.wildcard || site.segments.length > 0) {
    throw new VaultError("vault-proxy-entry", "A proxy is one host and port, with no path");
  }
  return site;
}

/** Leaves out a login before the host and a query after it: both may hold a secret. */
function quote(entry: string): string {
  return (entry.slice(entry.lastIndexOf("@") + 1).split(/[?#]/, 1)[0] ?? "").trim().slice(0, QUOTED_LENGTH);
}

async function canonical(entries: string[], parse: typeof parseSite) {
  const result = new Set<string>();
  for (const entry of entries) {
    if (!entry.trim()) continue;
    try {
      const site = parse(entry);
      if (site.wildcard && (await loadPart("public-suffix")).isPublicSuffix(site.host)) {
        throw new SiteError("site-public-suffix", "A wildcard cannot cover a public suffix");
      }
      result.add(formatSite(site));
    } catch (error) {
      if (!isPosternError(error)) throw error;
      throw new PosternError(error.code, error.message, {
        details: { ...error.details, entry: quote(entry) },
      });
    }
  }
  return [...result];
}

/** Checks what a user typed and puts site entries in canonical form. Usernames and passwords stay exact. */
export async function cleanFields<Fields extends Partial<AccountFields>>(fields: Fields): Promise<Fields> {
  checkLengths(fields);
  const clean = Object.fromEntries(
    Object.entries(fields).filter(([, value]) => value !== undefined),
  ) as Fields;
  if (fields.sites) {
    clean.sites = await canonical(fields.sites, fields.kind === "proxy" ? parseProxy : parseSite);
    if (clean.sites.length === 0) throw new VaultError("vault-no-site", "An account needs a site");
  }
  if (fields.username === "") throw new VaultError("vault-no-username", "An account needs a username");
  if (fields.allowedInitiators) {
    clean.allowedInitiators = await canonical(fields.allowedInitiators, parseSite);
  }
  return clean;
}
