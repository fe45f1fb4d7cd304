import type { Scheme } from "../../http-auth/handshake.ts";
import { offeredSchemes } from "../../http-auth/schemes.ts";
import { type SavedSite, upgrade } from "../../sites/saved-sites.ts";
import { type Address, addressOf, covers, respelledSegments, type Site } from "../../sites/site.ts";
import type { SiteEntry } from "../../sites/site-index.ts";
import type { Account } from "../../vault/account.ts";
import type { Policy, Settings } from "../../vault/settings.ts";
import type { Denial } from "../report.ts";
import { foreignOrigins, type LoginRequest, offersNegotiate, targetOf } from "../request.ts";
import { policyDenial, sitesOf } from "./managed.ts";

/** What the policy needs from the public suffix list. */
export interface Suffixes {
  isPublicSuffix(host: string): boolean;
  isSameSite(first: string, second: string): boolean;
}

export interface PolicyInput {
  request: LoginRequest;
  /** The entries for the target's host, or "locked" if the locked vault has some. */
  entries: readonly SiteEntry<Account>[] | "locked";
  settings: Settings;
  policy: Policy;
  suffixes: Suffixes;
  /** The id of the account that the user picked among equals. */
  chosen?: string;
  /** The origins that the user has allowed for this one request. */
  allowedOnce?: readonly string[];
}

export interface Allowed {
  account: Account;
  /** What the account may answer with, strongest first. Never empty. */
  schemes: [Scheme, ...Scheme[]];
}

export interface Denied {
  denial: Denial;
  account?: Account;
  /** The origin that is not allowed. */
  initiator?: string;
  /** Accounts that match equally. */
  candidates?: Account[];
  /** Whether a question to the user could lift the denial. A stranger's frame or call never gets to ask one. */
  askable?: boolean;
}

/** The schemes whose messages do not give the password away to a listener. */
export const STRONG_SCHEMES: readonly Scheme[] = ["srd", "ntlm", "negotiate"];

/** The one place that decides whether an account may answer a challenge, which one, and how. */
export function decide(input: PolicyInput): Allowed | Denied {
  const { request, entries, settings, suffixes } = input;
  const target = targetOf(request);
  if (settings.paused) return { denial: "postern-paused" };
  if (!target || entries.length === 0) return { denial: "no-account" };

  const matches = entries === "locked" ? null : bestMatches(entries, target, input);
  if (matches?.length === 0) return { denial: nearMiss(input, target) };
  const denial = requestDenial(input, target);
  if (denial) return { denial };

  const foreign = foreignOrigins(request, target).filter((origin) => !input.allowedOnce?.includes(origin));
  const takesTab = request.type === "main_frame";
  const mayAsk = (origin: string) => {
    const host = addressOf(origin)?.host;
    return takesTab || (host !== undefined && suffixes.isSameSite(host, target.host));
  };
  if (!matches) return { denial: "locked", askable: foreign.every(mayAsk) };

  const enabled = matches.filter((account) => account.enabled);
  const chosen = enabled.find(({ id }) => id === input.chosen);
  const candidates = chosen ? [chosen] : enabled;
  const [account] = candidates;
  if (!account) return { denial: "account-disabled", account: matches[0] };
  if (offersNegotiate(request) && candidates.every(({ negotiateByBrowser }) => negotiateByBrowser))
    return { denial: "left-to-browser", account };

  const notAllowed = foreign.filter(
    (origin) =>
      !candidates.some((each) => (takesTab && each.signOnHost) || allowsInitiator(each, origin, suffixes)),
  );
  const askable = notAllowed.every(mayAsk);
  if (candidates.length > 1 && askable) return { denial: "ambiguous", candidates, askable };
  if (notAllowed.length > 0) {
    return { denial: "initiator-not-allowed", account, initiator: notAllowed[0], askable };
  }
  return chooseSchemes(account, input, target);
}

/** The accounts whose entry fits best: its own scheme, an exact host, a longer domain, a longer path, its spelling. */
function bestMatches(entries: readonly SiteEntry<Account>[], target: Address, input: PolicyInput): Account[] {
  const { proxy } = input.request.challenger;
  const matching = entries.filter(
    ({ owner, site }) =>
      owner.kind === (proxy ? "proxy" : "site") &&
      safelyCovers(proxy ? { ...site, scheme: target.scheme } : site, target, input.suffixes),
  );
  const order = (first: SavedSite, second: SavedSite) =>
    Number(first.upgraded ?? false) - Number(second.upgraded ?? false) ||
    Number(first.wildcard) - Number(second.wildcard) ||
    second.host.length - first.host.length ||
    second.segments.length - first.segments.length ||
    respelledSegments(first, target) - respelledSegments(second, target);
  const [best] = matching.map(({ site }) => site).sort(order);
  return [...new Set(matching.filter(({ site }) => best && !order(site, best)).map(({ owner }) => owner))];
}

function safelyCovers(site: Site, address: Address, suffixes: Suffixes): boolean {
  return covers(site, address) && !(site.wildcard && suffixes.isPublicSuffix(site.host));
}

function nearMiss({ entries, request }: PolicyInput, target: Address): Denial {
  if (entries === "locked" || request.challenger.proxy) return "no-account";
  const sites = entries.filter(({ owner }) => owner.kind === "site").map(({ site }) => site);
  if (target.scheme === "http" && sites.some((site) => !site.upgraded && covers(site, upgrade(target))))
    return "https-account";
  return sites.length > 0 ? "other-address" : "no-account";
}

/** What rules the request out whichever account would answer. */
function requestDenial({ request, settings, policy }: PolicyInput, target: Address): Denial | null {
  if (request.context === "private" && !settings.privateWindows) return "private-window";
  if (request.context === "container" && !settings.containers) return "container";
  if (request.challenger.proxy) return null;
  const bare = (host: string) => host.toLowerCase().replace(/^\[|\]$|\.$/g, "");
  const { host, port } = request.challenger;
  if (bare(host) !== bare(target.host) || port !== target.port) return "wrong-challenger";
  return request.credentialsOmitted ? "credentials-omitted" : policyDenial(policy, target);
}

function allowsInitiator(account: Account, origin: string, suffixes: Suffixes): boolean {
  const address = addressOf(origin);
  if (!address) return false;
  return sitesOf(account.allowedInitiators).some((site) =>
    safelyCovers({ ...site, segments: [] }, address, suffixes),
  );
}

function chooseSchemes(
  account: Account,
  { request, policy }: PolicyInput,
  target: Address,
): Allowed | Denied {
  const offered = offeredSchemes(request.demand.challenges);
  const [best, ...others] = offered.filter((scheme) => policy.allowedSchemes?.includes(scheme) ?? true);
  if (!best) return { denial: offered.length > 0 ? "policy-scheme" : "unsupported-scheme", account };
  if (best !== "basic") return { account, schemes: [best, ...others.filter((scheme) => scheme !== "basic")] };
  if (account.usedStrongScheme) return { denial: "basic-downgrade", account };
  if (!account.allowBasicOverHttp && !isOnTls(account, request, target))
    return { denial: "basic-over-http", account };
  return { account, schemes: [best] };
}

/** Where the browser does not say how it reaches a proxy, an entry with https:// is the user's word for it. */
function isOnTls({ sites }: Account, { challenger }: LoginRequest, target: Address): boolean {
  if (!challenger.proxy) return target.scheme === "https";
  return challenger.secure ?? sitesOf(sites).some((site) => covers(site, { ...target, scheme: "https" }));
}
