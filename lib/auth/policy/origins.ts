// Who may have a whole origin, for a browser that keeps one login for each.
import { type Address, covers } from "../../sites/site.ts";
import { indexOf, type SiteEntry } from "../../sites/site-index.ts";
import type { Account } from "../../vault/account.ts";
import type { Policy } from "../../vault/settings.ts";
import { allowsWholeOrigin, splitsOrigin } from "./managed.ts";

export interface AccountEntry extends SiteEntry<Account> {
  /** It is saved for a folder, or policy leaves it only part of an origin. */
  partial: boolean;
}

/** The entries of the enabled accounts, with an http site's https form as one more. */
export function enabledEntries(accounts: readonly Account[], policy: Policy): AccountEntry[] {
  return indexOf(accounts)
    .all()
    .filter(({ owner }) => owner.enabled)
    .map(({ owner, site }) => ({
      owner,
      site,
      partial: owner.kind === "site" && (site.segments.length > 0 || splitsOrigin(policy, site)),
    }));
}

/** Whether the account may answer somewhere at the origin, and policy allows all of that origin. */
export function servesOrigin(
  account: Account,
  accounts: readonly Account[],
  target: Address,
  policy: Policy,
): boolean {
  return (
    (account.kind === "proxy" || allowsWholeOrigin(policy, target)) &&
    entriesAt(accounts, account.kind, target).some(({ owner }) => owner.id === account.id)
  );
}

/** Whether the account is saved for the whole origin, no other for a folder of it, and policy allows it all. */
export function ownsOrigin(
  account: Account,
  accounts: readonly Account[],
  target: Address,
  policy: Policy,
): boolean {
  if (account.kind === "proxy") return true;
  const here = entriesAt(accounts, "site", target);
  return (
    allowsWholeOrigin(policy, target) &&
    here.some(({ owner, site }) => owner.id === account.id && site.segments.length === 0) &&
    here.every(({ owner, site }) => owner.id === account.id || site.segments.length === 0)
  );
}

/** An entry that is saved for the whole https origin leaves nothing to those that are saved for http. */
function entriesAt(accounts: readonly Account[], kind: Account["kind"], target: Address) {
  const here = indexOf(accounts)
    .forHost(target.host)
    .filter(({ owner, site }) => {
      const scheme = kind === "proxy" ? target.scheme : site.scheme;
      return owner.enabled && owner.kind === kind && covers({ ...site, scheme, segments: [] }, target);
    });
  const exact = here.filter(({ site }) => !site.upgraded);
  return exact.some(({ site }) => site.segments.length === 0) ? exact : here;
}
