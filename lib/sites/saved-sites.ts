import { type Address, covers, type Site, tryParseSite } from "./site.ts";

export interface SavedSite extends Site {
  /** It was saved for http, and this is its https form. */
  upgraded?: true;
}

/** Whatever holds site entries, such as an account. */
export interface SiteOwner {
  kind?: "site" | "proxy";
  sites: readonly string[];
}

/** Where a browser goes when it upgrades an http address: port 80 becomes 443, and any other stays (RFC 6797, 8.3). */
export function upgrade<Place extends Address>(address: Place): Place {
  return { ...address, scheme: "https", port: address.port === 80 ? 443 : address.port };
}

/** The sites that the entries stand for. An http site stands for its https form too; a proxy only for itself. */
export function savedSites({ kind, sites }: SiteOwner): SavedSite[] {
  return sites.flatMap((entry): SavedSite[] => {
    const site = tryParseSite(entry);
    if (!site) return [];
    return site.scheme === "http" && kind !== "proxy" ? [site, { ...upgrade(site), upgraded: true }] : [site];
  });
}

/** The first of the owner's sites that covers the address. */
export function savedSiteAt(owner: SiteOwner, address: Address | null): SavedSite | undefined {
  return address ? savedSites(owner).find((site) => covers(site, address)) : undefined;
}
