import { failuresOf, ofCredential, ofIdentity } from "./budget.ts";
import type { Credential } from "./identity.ts";
import {
  type Accepted,
  COOL_DOWN,
  type LockoutState,
  MAX_PROBES,
  MAX_REMEMBERED,
  type Permit,
  type Place,
  REFUSALS_TO_HOLD,
  REQUEST_KINDS,
  type Try,
} from "./state.ts";

function folderOf(path: string): string {
  return path.slice(0, path.lastIndexOf("/") + 1);
}

/** A filter for the entries with this credential, origin and realm. */
export function inRealmOf(state: LockoutState, place: Place): (each: Place) => boolean {
  const isOurs = ofCredential(state, place.credential);
  return (each) => each.origin === place.origin && each.realm === place.realm && isOurs(each);
}

/**
 * Whether the place has turned the credential away too often to get another try. A hold is as wide as the
 * evidence: a realm or folder in which nothing has accepted the password, and otherwise the one address.
 */
export function isHeld(state: LockoutState, place: Place, now: number): boolean {
  const inRealm = inRealmOf(state, place);
  const rejected = state.rejected.filter(inRealm).filter(({ plain, at }) => plain || now - at < COOL_DOWN);
  const accepted = state.accepted.filter(inRealm);
  if (accepted.length === 0) return rejected.length >= REFUSALS_TO_HOLD;
  const refused = rejected.filter(({ plain }) => plain).map(({ path }) => path);
  const open = accepted.filter(({ path }) => !refused.includes(path));
  if (open.length === 0 && new Set(refused).size >= REFUSALS_TO_HOLD) return true;
  const covers = (path: string) => {
    const folder = folderOf(path);
    const isClosed = folder !== "/" && !accepted.some((each) => each.path.startsWith(folder));
    return isClosed ? place.path.startsWith(folder) : place.path === path;
  };
  return refused.filter(covers).length >= REFUSALS_TO_HOLD;
}

/** The lists after a place has accepted the credential. */
export function withAccepted(
  state: LockoutState,
  place: Accepted,
): Pick<LockoutState, "accepted" | "rejected"> {
  const inRealm = inRealmOf(state, place);
  const rejected = state.rejected.filter(
    (each) => !inRealm(each) || (each.plain && each.path !== place.path),
  );
  const rank = (each: Accepted) => (each.probeUrl ? REQUEST_KINDS.indexOf(each.kind) : REQUEST_KINDS.length);
  // Pages are all kept, since a probe needs one that has not just failed. Of the rest, two a folder will do.
  const asGood = state.accepted
    .filter(inRealm)
    .filter((each) => folderOf(each.path) === folderOf(place.path) && rank(each) <= rank(place));
  if (asGood.some(({ path }) => path === place.path) || (rank(place) > 0 && asGood.length > 1)) {
    return { accepted: state.accepted, rejected };
  }
  const ours = [...state.accepted.filter(ofCredential(state, place.credential)), place];
  const repeated = ours.find((each) => ours.find(inRealmOf(state, each)) !== each);
  const dropped = ours.length > MAX_REMEMBERED ? (repeated ?? ours[0]) : undefined;
  return { accepted: [...state.accepted, place].filter((each) => each !== dropped), rejected };
}

export interface ProbeChoice {
  credential: Credential;
  url: string;
}

/** The plainest page that has accepted the credential and has not failed since. */
export function knownPage(
  state: LockoutState,
  credential: Credential,
  near: Place | Try,
): ProbeChoice | undefined {
  const probed = state.probes.filter(ofIdentity(state, credential));
  if (probed.length >= MAX_PROBES) return undefined;
  const failed = [
    ...state.rejected,
    ...state.tries.filter(({ verdict, sideBySide }) => verdict || !sideBySide),
  ];
  const isUsable = (page: Accepted) =>
    page.probeUrl &&
    !probed.some(({ url }) => url === page.probeUrl) &&
    !failed.filter(inRealmOf(state, page)).some(({ path }) => path === page.path);
  // A server that is down after its login would fail the probe as well.
  const elsewhereFirst = "verdict" in near && near.verdict === "server-error";
  const rank = (page: Accepted) =>
    Number((page.origin === near.origin) === elsewhereFirst) * REQUEST_KINDS.length +
    REQUEST_KINDS.indexOf(page.kind);
  const [best] = state.accepted
    .filter(ofCredential(state, credential))
    .filter(isUsable)
    .sort((a, b) => rank(a) - rank(b) || a.path.length - b.path.length);
  return best?.probeUrl ? { credential: best.credential, url: best.probeUrl } : undefined;
}

/**
 * The best use of an identity's last try, if that is not the request itself: a page that has worked, with this
 * password or another of the user's, or else the saved site's own address.
 */
export function probeBefore(state: LockoutState, permit: Permit): ProbeChoice | undefined {
  const { credential, homeUrl, kind, follows } = permit;
  const failures = failuresOf(state, credential);
  // The page after a form, or one that has worked, is as good as a probe and has to be fetched anyway.
  const previous = failures.find(({ id, origin }) => id === follows && origin === permit.origin);
  const isKnown = state.accepted.filter(inRealmOf(state, permit)).some(({ path }) => path === permit.path);
  if (previous && failures.length === 1 && (!previous.isGet || isKnown)) return undefined;
  const near = failures.at(-1) ?? permit;
  for (const each of [permit, ...state.accepted.filter(ofIdentity(state, credential))]) {
    const page = knownPage(state, each.credential, near);
    if (page) return page;
  }
  const repeats = failures.some(({ origin, path }) => origin === permit.origin && path === permit.path);
  if (!homeUrl || follows || failures.length === 0 || (kind === "page" && !repeats)) return undefined;
  const probed = state.probes.filter(ofIdentity(state, credential));
  const isTried = [...probed, ...failures, permit].some(({ url }) => url === homeUrl);
  return isTried || probed.length >= MAX_PROBES ? undefined : { credential, url: homeUrl };
}
