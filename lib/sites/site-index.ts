import { hostKey, hostKeys, type Site, tryParseSite } from "./site.ts";

export interface SiteEntry<Owner> {
  owner: Owner;
  site: Site;
}

/** Finds the entries for a host in a time that does not grow with the number of entries. */
export class SiteIndex<Owner extends { sites: readonly string[] }> {
  readonly #byHost = new Map<string, SiteEntry<Owner>[]>();

  constructor(owners: readonly Owner[]) {
    for (const owner of owners) {
      for (const text of owner.sites) {
        const site = tryParseSite(text);
        if (!site) continue;
        const entries = this.#byHost.get(hostKey(site));
        if (entries) entries.push({ owner, site });
        else this.#byHost.set(hostKey(site), [{ owner, site }]);
      }
    }
  }

  /** Every entry that covers the host, whatever its scheme, port and path. */
  forHost(host: string): SiteEntry<Owner>[] {
    return hostKeys(host).flatMap((key) => this.#byHost.get(key) ?? []);
  }

  all(): SiteEntry<Owner>[] {
    return [...this.#byHost.values()].flat();
  }
}
