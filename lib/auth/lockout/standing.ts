import type { Account } from "../../vault/account.ts";
import { canMerge } from "../../vault/merge-accounts.ts";
import type { Vault } from "../../vault/vault.ts";
import type { AccountStanding, Pause } from "../report.ts";
import { accountsNamedIn } from "./accounts.ts";
import { failuresOf, pausedEntry, pauseOf } from "./budget.ts";
import type { LockoutGuard } from "./guard.ts";
import { credentialOf, identityOf, isSameIdentity } from "./identity.ts";
import type { LockoutState } from "./state.ts";
import { settingsHashOf } from "./stored.ts";

/** By account id. */
export function pausesOf(state: LockoutState, accounts: readonly Account[]): Record<string, Pause> {
  const pairs = accountsNamedIn(accounts, state.pauses, state.tries).map((account) => [
    account.id,
    pauseOf(state, credentialOf(account), Date.now()),
  ]);
  return Object.fromEntries(pairs.filter(([, pause]) => pause));
}

export function standingOf(
  state: LockoutState,
  accounts: readonly Account[],
  account: Account,
): AccountStanding {
  const credential = credentialOf(account);
  const samePassword = accounts.filter(
    (other) => other.id !== account.id && other.password === account.password,
  );
  const isSameUser = (other: Account) => isSameIdentity(state.domains, identityOf(other), credential);
  const isPaused = pausedEntry(state, credential) || pauseOf(state, credential, Date.now());
  const isDuplicate = (other: Account) =>
    (other.username === account.username || isSameUser(other)) && canMerge(other, account);
  return {
    failures: failuresOf(state, credential).length,
    pausedWith: isPaused ? samePassword.filter(isSameUser).map(({ id }) => id) : [],
    duplicates: samePassword.filter(isDuplicate).map(({ id }) => id),
  };
}

/** Stores the user's edit. It allows one more try, and a new password replaces a paused one wherever that is. */
export async function saveEdit(
  vault: Vault,
  lockout: LockoutGuard,
  edit: { id: string; change: Partial<Account>; alone: boolean },
): Promise<void> {
  const { id, change, alone } = edit;
  const [state, accounts] = [await lockout.state(), await vault.accounts()];
  const before = accounts.find((account) => account.id === id);
  if (!state || !before) return vault.update(id, change);
  const after = { ...before, ...change };
  const isSameUser = isSameIdentity(state.domains, identityOf(before), identityOf(after));
  const mendsOthers = !alone && isSameUser && after.password !== before.password;
  const others = mendsOthers ? standingOf(state, accounts, before).pausedWith : [];
  await vault.update(id, change);
  for (const other of others) await vault.update(other, { password: after.password });
  if (after.enabled && settingsHashOf(after) !== settingsHashOf(before)) {
    await lockout.report({ type: "user-asked", credential: credentialOf(after) });
  }
}
