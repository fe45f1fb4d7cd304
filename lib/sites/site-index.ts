import { type SavedSite, type SiteOwner, savedSites } from "./saved-sites.ts";
import { hostKey, hostKeys } from "./site.ts";

export interface SiteEntry<Owner> {
  owner: Owner;
  site: SavedSite;
}

/** Finds the entries for a host in a time that does not grow with the number of entries. */
export class SiteIndex<Owner extends SiteOwner> {
  readonly #byHost = new Map<string, SiteEntry<Owner>[]>();

  constructor(owners: readonly Owner[]) {
    for (const owner of owners) {
      for (const site of savedSites(owner)) {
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

const indexes = new WeakMap<readonly SiteOwner[], SiteIndex<SiteOwner>>();

/** The index of a list, kept for as long as the list is. */
export function indexOf<Owner extends SiteOwner>(owners: readonly Owner[]): SiteIndex<Owner> {
  const index = indexes.get(owners) ?? new SiteIndex(owners);
  indexes.set(owners, index);
  return index as SiteIndex<Owner>;
}
