// What an administrator's policy says about an address.
import { type Address, covers, respelledSegments, type Site, tryParseSite } from "../../sites/site.ts";
import type { Policy } from "../../vault/settings.ts";
import type { Denial } from "../report.ts";

const parsed = new WeakMap<readonly string[], Site[]>();

/** The entries as they are written, with no https form for one on http. */
export function sitesOf(entries: readonly string[] = []): Site[] {
  const sites = parsed.get(entries) ?? entries.flatMap((entry) => tryParseSite(entry) ?? []);
  parsed.set(entries, sites);
  return sites;
}

export function policyDenial(policy: Policy, target: Address): Denial | null {
  if (policy.httpsOnly && target.scheme !== "https") return "policy-https";
  // On some servers another spelling is another folder, which the policy has not allowed.
  const allows = (site: Site) => covers(site, target) && respelledSegments(site, target) === 0;
  if (policy.allowedSites && !sitesOf(policy.allowedSites).some(allows)) return "policy-site";
  return sitesOf(policy.blockedSites).some((site) => blocks(site, target)) ? "policy-site" : null;
}

/** Whether the policy allows every folder of the address's origin. */
export function allowsWholeOrigin(policy: Policy, address: Address): boolean {
  const root = { ...address, segments: [], wildcard: false };
  return !policyDenial(policy, root) && !splitsOrigin(policy, root);
}

/** Whether the policy blocks a folder, or allows only folders, of some origin that the site covers. */
export function splitsOrigin({ allowedSites, blockedSites }: Policy, site: Site): boolean {
  const isFolderHere = (rule: Site) =>
    rule.segments.length > 0 && (hasHostsOf(rule, site) || hasHostsOf(site, rule));
  if (sitesOf(blockedSites).some(isFolderHere)) return true;
  const allowed = sitesOf(allowedSites).filter(
    ({ scheme, port }) => scheme === site.scheme && port === site.port,
  );
  return (
    allowed.some(isFolderHere) &&
    !allowed.some((rule) => rule.segments.length === 0 && hasHostsOf(rule, site))
  );
}

/** Whether every host of `inner` is one of `outer`. */
function hasHostsOf(outer: Site, inner: Site): boolean {
  if (outer.host === inner.host) return outer.wildcard === inner.wildcard;
  return outer.wildcard && inner.host.endsWith(`.${outer.host}`);
}

/** A blocked site is blocked under either scheme, on any port and in any spelling of its path. */
function blocks(site: Site, target: Address): boolean {
  const fold = (segment: string) =>
    segment
      .replace(/%([0-9a-f]{2})/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)))
      .toLowerCase();
  const here = { ...site, scheme: target.scheme, port: target.port };
  return (
    covers(here, target) ||
    covers({ ...here, segments: site.segments.map(fold) }, { ...target, segments: target.segments.map(fold) })
  );
}
