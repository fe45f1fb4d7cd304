import type { Pause } from "../report.ts";
import { type Credential, isSameCredential, isSameIdentity, mayBeSameIdentity } from "./identity.ts";
import {
  BUDGET,
  COOL_DOWN,
  type LockoutState,
  type PausedCredential,
  type Permit,
  type Try,
} from "./state.ts";

type Owned = { credential: Credential };

/** A filter for the entries about this credential, however its username is spelt. */
export function ofCredential({ domains }: LockoutState, credential: Credential): (each: Owned) => boolean {
  return (each) => isSameCredential(domains, each.credential, credential);
}

/** A filter for the entries that may be about this identity, with any password. */
export function ofIdentity({ domains }: LockoutState, credential: Credential): (each: Owned) => boolean {
  return (each) => mayBeSameIdentity(domains, each.credential, credential);
}

export function hasWorked(state: LockoutState, credential: Credential): boolean {
  return state.accepted.some(ofCredential(state, credential));
}

export function isAsked(state: LockoutState, credential: Credential): boolean {
  return state.asked.some((each) => isSameCredential(state.domains, each, credential));
}

function triesAgainst(state: LockoutState, credential: Credential): Try[] {
  const isCleared = (domain: string) => isSameIdentity(state.domains, { ...credential, domain }, credential);
  return state.tries
    .filter(ofIdentity(state, credential))
    .filter(({ clearedFor }) => !clearedFor?.some(isCleared));
}

/** The tries that the directory may have counted as failed logons since the identity's last success. */
export function failuresOf(state: LockoutState, credential: Credential): Try[] {
  return triesAgainst(state, credential).filter(({ verdict }) => verdict);
}

/** The permits and tries that other requests must wait for. */
export function underWay(state: LockoutState, credential: Credential): (Permit | Try)[] {
  const granted = state.permits
    .filter(ofIdentity(state, credential))
    .filter(({ phase }) => phase === "granted");
  const sent = triesAgainst(state, credential).filter(({ verdict }) => !verdict);
  return [...granted, ...sent].filter(({ sideBySide }) => !sideBySide);
}

/** What these take from the budget. */
export function costOf(tries: readonly Permit[]): number {
  const nameOf = ({ id, extra, credential }: Permit) => (extra ? id : credential.secret);
  return new Set(tries.map(nameOf)).size;
}

/** When the identity may try again by itself, if its budget is used up. */
export function retryTime(state: LockoutState, credential: Credential, now: number): number | undefined {
  const failures = failuresOf(state, credential);
  const retryAt = Math.max(...failures.map(({ since }) => since)) + COOL_DOWN;
  return costOf(failures) >= BUDGET && now < retryAt ? retryAt : undefined;
}

/** A pause also covers a name that may be the same user's, unless the password has worked under that name. */
export function pausedEntry(state: LockoutState, credential: Credential): PausedCredential | undefined {
  return (
    state.pauses.find(ofCredential(state, credential)) ??
    state.pauses
      .filter(ofIdentity(state, credential))
      .find((each) => each.credential.secret === credential.secret && !hasWorked(state, credential))
  );
}

/** Why the credential gets no try until the user acts, or for now. */
export function pauseOf(state: LockoutState, credential: Credential, now: number): Pause | undefined {
  if (isAsked(state, credential) || underWay(state, credential).some(({ asked }) => asked)) return undefined;
  const failures = failuresOf(state, credential);
  const paused = pausedEntry(state, credential);
  if (paused) {
    const { reason, at, address } = paused;
    return { reason, at, address, failures: Math.max(paused.failures, failures.length) };
  }
  const retryAt = retryTime(state, credential, now);
  const last = failures.at(-1);
  if (!retryAt || !last || underWay(state, credential).length > 0) return undefined;
  const address = last.isPrivate ? "" : last.address;
  return { reason: "unconfirmed", at: last.since, address, failures: failures.length, retryAt };
}

/** Whether any password has gone to the origin, so that a connection to it may have had a logon. */
export function wasUsed(state: LockoutState, origin: string): boolean {
  return [...state.tries, ...state.accepted].some((each) => each.origin === origin);
}

/** Whether something under way may still confirm the identity's failed tries. */
export function isBeingChecked(state: LockoutState, credential: Credential, now: number): boolean {
  return (
    state.probes.filter(ofIdentity(state, credential)).some(({ running }) => running) ||
    state.tries
      .filter(ofCredential(state, credential))
      .some(({ verdict, pending }) => !verdict || (verdict === "redirected" && (pending?.until ?? 0) > now))
  );
}

/** Whether a browser that sends the password by itself, out of the budget's reach, may go on keeping it. */
export function mayStayInBrowser(state: LockoutState, credential: Credential, now: number): boolean {
  if (pauseOf(state, credential, now)) return false;
  const inDoubt = failuresOf(state, credential).some(ofCredential(state, credential));
  return !inDoubt || isBeingChecked(state, credential, now);
}
