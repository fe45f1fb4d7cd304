import type { Account, Refusal } from "../../vault/account.ts";
import { pausedEntry } from "./budget.ts";
import { credentialOf, digest, identityOf, mayBeSameIdentity } from "./identity.ts";
import type { LockoutEvent, LockoutState } from "./state.ts";

/** It leaves the domain out, so that a refusal outlasts the merging of two spellings. */
function refusalDigest(account: Account): string {
  return digest(identityOf(account).user, account.password);
}

/** A refusal is void once the username or password has changed. */
function refusalOf(account: Account | undefined): Refusal | null {
  return account?.refusal && account.refusal.credential === refusalDigest(account) ? account.refusal : null;
}

/** The accounts whose user is named in these lists. It spares hashing every password of a large vault. */
export function accountsNamedIn(
  accounts: readonly Account[],
  ...lists: (readonly { credential: { user: string } }[])[]
): Account[] {
  const users = new Set(lists.flat().map(({ credential }) => credential.user));
  return users.size > 0 ? accounts.filter((account) => users.has(identityOf(account).user)) : [];
}

/** What a change to the vault, made here or brought by sync, means for the lockout model. */
export function changeEvents(
  state: LockoutState,
  before: readonly Account[] | undefined,
  after: readonly Account[],
): LockoutEvent[] {
  const earlier = new Map(before?.map((account) => [account.id, account]));
  const { tries, accepted, rejected, pauses } = state;
  const known = accountsNamedIn(after, tries, accepted, rejected, pauses);
  const events: LockoutEvent[] = [{ type: "accounts", credentials: known.map(credentialOf) }];
  for (const account of before ? known : []) {
    const old = earlier.get(account.id);
    const credential = credentialOf(account);
    const isEdited = old && (old.password !== account.password || old.username !== account.username);
    // Deleting a user's only account and typing it again is an edit by another route.
    const isRetyped = () =>
      !account.imported &&
      known.every(
        (other) => other === account || !mayBeSameIdentity(state.domains, identityOf(other), credential),
      );
    if (old ? isEdited : isRetyped()) events.push({ type: "user-asked", credential });
    else if (refusalOf(old) && !account.refusal) events.push({ type: "synced", credential, pause: null });
  }
  for (const account of after) {
    const refusal = refusalOf(account);
    if (!refusal || refusal.at === earlier.get(account.id)?.refusal?.at) continue;
    const { at, address, failures } = refusal;
    events.push({
      type: "synced",
      credential: credentialOf(account),
      pause: { reason: "refused", at, address, failures },
    });
  }
  return events;
}

/** An account whose `refusal` does not say what this device knows, and the value that it should have. */
export function staleRefusal(
  state: LockoutState,
  accounts: readonly Account[],
): [string, Refusal | null] | undefined {
  const candidates = [
    ...accountsNamedIn(accounts, state.pauses),
    ...accounts.filter(({ refusal }) => refusal),
  ];
  for (const account of candidates) {
    const pause = pausedEntry(state, credentialOf(account));
    if (pause?.reason !== "refused") {
      if (account.refusal) return [account.id, null];
    } else if (refusalOf(account)?.at !== pause.at) {
      const { at, address, failures } = pause;
      return [account.id, { credential: refusalDigest(account), at, address, failures }];
    }
  }
  return undefined;
}
