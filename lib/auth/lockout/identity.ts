import { sha256 } from "@noble/hashes/sha2.js";
import { encodeBase64, utf8ToBytes } from "../../bytes.ts";
import type { Account } from "../../vault/account.ts";

/** Whom a server's directory counts failed logons for. */
export interface Identity {
  /** In lower case, without the domain. */
  user: string;
  /** `corp` for `CORP\nadia`, `@corp.example` for `nadia@corp.example`, and `#<account id>` for a bare name. */
  domain: string;
}

/** An identity and one password for it. */
export interface Credential extends Identity {
  /** A digest of the password. */
  secret: string;
}

/**
 * What NTLM challenges have shown: by `Identity.domain`, the NetBIOS domain that it stands for. A bare name
 * that is used under NTLM has the empty string until a challenge names its domain.
 */
export type Domains = Readonly<Record<string, string>>;

type Names = Pick<Account, "id" | "username">;

export function digest(...values: unknown[]): string {
  return encodeBase64(sha256(utf8ToBytes(JSON.stringify(values))).subarray(0, 18));
}

export function identityOf({ id, username }: Names): Identity {
  const name = username.trim().toLowerCase();
  const [, prefix, user = name, suffix] = /^(?:([^\\]*)\\)?(.+?)(?:@([^@]+))?$/s.exec(name) ?? [];
  // `.\admin` is a machine's own user, and `corp.example\nadia` names the domain by DNS.
  const dns = suffix ?? (prefix && prefix !== "." && prefix.includes(".") ? prefix : undefined);
  return { user, domain: dns ? `@${dns}` : prefix && prefix !== "." ? prefix : `#${id}` };
}

export function credentialOf(account: Names & Pick<Account, "password">): Credential {
  return { ...identityOf(account), secret: digest(account.password) };
}

/** The NetBIOS domain, if it was typed or a challenge has named it. */
function knownDomain(domains: Domains, { domain }: Identity): string | undefined {
  return /^[@#]/.test(domain) ? domains[domain] || undefined : domain;
}

/** Until a challenge says otherwise, `corp.example` is taken for `CORP`. */
function likelyDomain(domains: Domains, identity: Identity): string {
  return knownDomain(domains, identity) ?? /^@([^.]+)/.exec(identity.domain)?.[1] ?? identity.domain;
}

/** Whether a success of one resets the directory's count for the other. */
export function isSameIdentity(domains: Domains, first: Identity, second: Identity): boolean {
  if (first.user !== second.user) return false;
  if (first.domain === second.domain) return true;
  const guessed = (each: Identity) => knownDomain(domains, each) === undefined;
  // `corp.example` and `corp.test` share only a guess.
  if (guessed(first) && guessed(second)) return false;
  return likelyDomain(domains, first) === likelyDomain(domains, second);
}

/** Whether a failure of one may count against the other. In doubt it does, since that only delays a login. */
export function mayBeSameIdentity(domains: Domains, first: Identity, second: Identity): boolean {
  if (first.user !== second.user) return false;
  if (isSameIdentity(domains, first, second)) return true;
  const bare = [first, second].filter(({ domain }) => domain.startsWith("#"));
  // A server may announce a domain of its own and still ask the directory about a bare name.
  if (bare.length > 0) return bare.every(({ domain }) => domain in domains);
  return !knownDomain(domains, first) || !knownDomain(domains, second);
}

export function isSameCredential(domains: Domains, first: Credential, second: Credential): boolean {
  return first.secret === second.secret && isSameIdentity(domains, first, second);
}

/** What is new in an NTLM challenge's names about the account's domain. Empty names say only that NTLM is used. */
export function domainsShown(
  known: Domains,
  account: Names,
  names: { netbios: string; dns: string },
): Domains | null {
  const { domain } = identityOf(account);
  const isNamed = domain.startsWith("#") || domain === `@${names.dns}`;
  const netbios = names.netbios || known[domain] || "";
  return isNamed && known[domain] !== netbios ? { [domain]: netbios } : null;
}
