import { costOf, failuresOf, hasWorked, ofCredential, ofIdentity, pausedEntry, retryTime } from "./budget.ts";
import { isSameIdentity } from "./identity.ts";
import { startProbe } from "./permits.ts";
import { knownPage, withAccepted } from "./places.ts";
import {
  BUDGET,
  BURST,
  type LockoutEffect,
  type LockoutState,
  MAX_REMEMBERED,
  type Place,
  type Try,
} from "./state.ts";

/** The verdicts that count towards holding an address. */
const REJECTIONS: readonly Try["verdict"][] = ["refused", "denied", "server-error"];

function placeOf({ credential, origin, realm, path, isPrivate }: Place): Place {
  return { credential, origin, realm, path, ...(isPrivate && { isPrivate }) };
}

/** Adds an entry, and drops the oldest of those that `isOurs` picks if there are too many. */
function append<Item>(list: readonly Item[], item: Item, isOurs: (each: Item) => boolean): Item[] {
  const ours = list.filter(isOurs);
  return [...list.filter((each) => ours.length < MAX_REMEMBERED || each !== ours[0]), item];
}

/** A server has accepted the password, which resets the directory's count. */
export function confirm(before: LockoutState, success: Try, now: number): LockoutState {
  const { credential, kind, probeUrl } = success;
  const isOurs = ofCredential(before, credential);
  const tries = before.tries.flatMap((each): Try[] => {
    if (each.id === success.id) return [];
    // A long poll, say. It keeps nobody waiting, and is spent if it fails after all.
    if (!each.verdict) return [isOurs(each) ? { ...each, sideBySide: true, extra: false } : each];
    if (!success.after.includes(each.id)) return [isOurs(each) ? { ...each, extra: false } : each];
    if (isSameIdentity(before.domains, each.credential, credential)) return [];
    return [{ ...each, clearedFor: [...(each.clearedFor ?? []), credential.domain] }];
  });
  const isProbed = ofIdentity(before, credential);
  const state: LockoutState = {
    ...before,
    ...withAccepted(before, { ...placeOf(success), kind, probeUrl }),
    tries,
    pauses: before.pauses.filter((each) => !isOurs(each)),
    probes: before.probes.filter((each) => !isProbed(each)),
    bursts: before.bursts.filter(({ until }) => until >= now),
  };
  if (failuresOf(state, credential).length > 0) return state;
  // A call releases only those that wait for it, or a page that polls would never go one at a time.
  const until = kind === "call" ? now : now + BURST;
  // A permit that was given as the second try is the first now.
  const permits = state.permits.map((each) => (isOurs(each) ? { ...each, extra: false } : each));
  return { ...state, permits, bursts: [...state.bursts, { ...placeOf(success), until }] };
}

/** Whether refusals leave no doubt that the password is wrong, or no try to find out. */
function isWrong(state: LockoutState, { credential, verdict }: Try): boolean {
  if (verdict !== "refused") return false;
  if (!hasWorked(state, credential) || pausedEntry(state, credential)) return true;
  return costOf(failuresOf(state, credential).filter((each) => each.verdict === "refused")) >= BUDGET;
}

/** A try has ended with no success. `ended` has its verdict. */
export function spend(before: LockoutState, ended: Try, now: number): LockoutState {
  const { credential, verdict } = ended;
  const isOurs = ofCredential(before, credential);
  const isOurIdentity = ofIdentity(before, credential);
  // A refusal redirects to one place. Two redirects that lead on to new addresses were no refusals.
  const earlier = before.tries.find(({ id }) => verdict === "redirected" && id === ended.follows);
  const spent: Try = { ...ended, since: now, extra: earlier ? earlier.extra : ended.extra };
  const others = before.tries.filter((each) => each.id !== ended.id && each !== earlier);
  const rejection = { ...placeOf(ended), plain: verdict === "refused", at: now };
  const state: LockoutState = {
    ...before,
    tries: append(others, spent, (each) => isOurIdentity(each) && Boolean(each.verdict)),
    rejected: REJECTIONS.includes(verdict) ? append(before.rejected, rejection, isOurs) : before.rejected,
    bursts: before.bursts.filter((each) => !isOurIdentity(each)),
  };
  if (!isWrong(state, spent)) return state;
  const failures = failuresOf(state, credential).length;
  const address = ended.isPrivate ? "" : ended.address;
  const pause = { credential, reason: "refused", at: now, address, failures } as const;
  return { ...distrust(state, ended), pauses: [...state.pauses.filter((each) => !isOurs(each)), pause] };
}

/** Forgets where the credential has worked and failed. */
export function distrust(state: LockoutState, { credential }: Pick<Place, "credential">): LockoutState {
  const isOurs = ofCredential(state, credential);
  const others = <Item extends Place>(list: readonly Item[]) => list.filter((each) => !isOurs(each));
  return {
    ...state,
    accepted: others(state.accepted),
    rejected: others(state.rejected),
    bursts: others(state.bursts),
  };
}

/** Checks a password that is in doubt at once, so that the user is told the truth and the count is cleared. */
export function probeDoubt(
  state: LockoutState,
  { credential }: Try,
  now: number,
  effects: LockoutEffect[],
): LockoutState {
  const doubt = failuresOf(state, credential)
    .filter(ofCredential(state, credential))
    .findLast(({ pending }) => !pending);
  const isProbing = state.probes.filter(ofIdentity(state, credential)).some(({ running }) => running);
  if (!doubt || isProbing || pausedEntry(state, credential) || retryTime(state, credential, now))
    return state;
  const page = knownPage(state, credential, doubt);
  return page ? startProbe(state, page, effects) : state;
}
