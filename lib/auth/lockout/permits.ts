import {
  costOf,
  failuresOf,
  hasWorked,
  isAsked,
  ofCredential,
  ofIdentity,
  pausedEntry,
  retryTime,
  underWay,
} from "./budget.ts";
import { inRealmOf, isHeld, type ProbeChoice, probeBefore } from "./places.ts";
import {
  BUDGET,
  type Denial,
  type LockoutEffect,
  type LockoutState,
  PERMIT_WAIT,
  type Permit,
  SLOW_ANSWER,
  STALLED,
  type Try,
} from "./state.ts";

type Decision =
  | { type: "grant"; terms: Pick<Permit, "sideBySide" | "extra" | "asked"> }
  | { type: "deny"; denial: Denial }
  | { type: "wait"; probe?: ProbeChoice };

const WAIT: Decision = { type: "wait" };
const deny = (denial: Denial): Decision => ({ type: "deny", denial });
const hasLeft = (each: Permit | Try): each is Try => "after" in each;

/** A site's login cannot get past its proxy until that has accepted the password, so the proxy's goes first. */
function withoutSiteLogin(state: LockoutState, { url }: Permit): LockoutState {
  const isOther = (each: Permit | Try) => each.isProxy || each.url !== url || "verdict" in each;
  return { ...state, permits: state.permits.filter(isOther), tries: state.tries.filter(isOther) };
}

/** Whether a request may try its password now. */
function decide(whole: LockoutState, permit: Permit, now: number): Decision {
  const { credential, isProxy } = permit;
  const state = isProxy ? withoutSiteLogin(whole, permit) : whole;
  const probes = state.probes.filter(ofIdentity(state, credential)).filter(({ running }) => running);
  const isProbe = permit.isProbe || (isProxy && probes.some(({ url }) => url === permit.url));
  const asked = permit.asked || isAsked(state, credential);
  if (!asked && !isProbe && isHeld(state, permit, now)) {
    return deny(pausedEntry(state, credential) ? "account-paused" : "address-held");
  }
  if (state.bursts.filter(inRealmOf(state, permit)).some(({ until }) => now <= until)) {
    return { type: "grant", terms: { sideBySide: true } };
  }
  const ahead = underWay(state, credential);
  const cost = costOf([...failuresOf(state, credential), ...ahead]);
  if (!isProbe && probes.length > 0) return WAIT;
  if (ahead.length > 0) {
    const isSlow = (each: Permit | Try) => hasLeft(each) && now - each.since >= SLOW_ANSWER;
    const isProven = ahead.every(ofCredential(state, credential)) && hasWorked(state, credential);
    if (cost >= BUDGET || !isProven || !(isProbe || ahead.every(isSlow))) return WAIT;
  }
  if (asked) return { type: "grant", terms: { asked, extra: cost > 0 } };
  if (pausedEntry(state, credential)) return deny("account-paused");
  if (retryTime(state, credential, now)) return deny("waiting");
  const probe = cost > 0 && !isProbe ? probeBefore(state, permit) : undefined;
  return probe ? { type: "wait", probe } : { type: "grant", terms: { extra: cost > 0 } };
}

function without(state: LockoutState, permit: Permit): LockoutState {
  return { ...state, permits: state.permits.filter(({ id }) => id !== permit.id) };
}

export function startProbe(state: LockoutState, probe: ProbeChoice, effects: LockoutEffect[]): LockoutState {
  effects.push({ type: "probe", ...probe });
  return { ...state, probes: [...state.probes, { ...probe, running: true }] };
}

/** A site that is slow to come to the password does not keep the identity's other sites waiting. */
function lapseStalled(state: LockoutState, waiting: Permit, now: number): LockoutState {
  const isOurs = ofIdentity(state, waiting.credential);
  const isStalled = (each: Permit) =>
    each.phase === "granted" && each.origin !== waiting.origin && now - each.since >= STALLED && isOurs(each);
  return {
    ...state,
    permits: state.permits.map((each) => (isStalled(each) ? { ...each, phase: "lapsed" } : each)),
  };
}

/** Grants, denies or leaves each queued request, oldest first. */
export function serveQueue(before: LockoutState, now: number, effects: LockoutEffect[]): LockoutState {
  let state = before;
  for (const permit of before.permits.filter(({ phase }) => phase === "queued")) {
    const { id } = permit;
    state = lapseStalled(state, permit, now);
    const expired = now - permit.since >= PERMIT_WAIT;
    const decision = expired ? deny("waiting") : decide(state, permit, now);
    if (decision.type === "wait") {
      if (decision.probe) state = startProbe(state, decision.probe, effects);
    } else if (decision.type === "deny") {
      state = without(state, permit);
      effects.push({ type: "deny", id, denial: decision.denial });
    } else {
      const granted: Permit = { ...permit, ...decision.terms, phase: "granted", since: now };
      state = { ...state, permits: state.permits.map((each) => (each.id === id ? granted : each)) };
      effects.push({ type: "grant", id, sideBySide: Boolean(granted.sideBySide) });
    }
  }
  return state;
}

/** Much can happen between a permit and its password, so the budget is looked at again. */
function recheck(state: LockoutState, permit: Permit, now: number): Decision {
  if (permit.phase === "lapsed") return decide(state, permit, now);
  if (permit.asked) return { type: "grant", terms: {} };
  if (pausedEntry(state, permit.credential)) return deny("account-paused");
  return retryTime(state, permit.credential, now) ? deny("waiting") : { type: "grant", terms: {} };
}

/** Turns a permit into a try, or takes it back. */
export function send(before: LockoutState, id: string, now: number, effects: LockoutEffect[]): LockoutState {
  const permit = before.permits.find((each) => each.id === id);
  const state = permit ? without(before, permit) : before;
  const decision = permit ? recheck(state, permit, now) : WAIT;
  if (!permit || decision.type !== "grant") {
    effects.push({ type: "deny", id, denial: decision.type === "deny" ? decision.denial : "waiting" });
    return state;
  }
  const after = failuresOf(state, permit.credential).map((each) => each.id);
  const sent: Try = { ...permit, ...decision.terms, phase: "granted", since: now, after };
  effects.push({ type: "grant", id, sideBySide: Boolean(sent.sideBySide) });
  return { ...withoutAsked(state, sent), tries: [...state.tries, sent] };
}

/** The user asked for one try, knowing the failures until then. Any try of the identity is that one. */
export function withoutAsked(state: LockoutState, { credential }: Permit): LockoutState {
  const isOurs = ofIdentity(state, credential);
  return { ...state, asked: state.asked.filter((each) => !isOurs({ credential: each })) };
}

/** When time alone could next change a decision. */
export function nextDeadline(state: LockoutState, now: number): number | undefined {
  const queued = state.permits.some(({ phase }) => phase === "queued");
  const times = [
    ...state.tries.map(({ pending }) => pending?.until ?? 0),
    ...(queued ? state.tries.map(({ since }) => since + SLOW_ANSWER) : []),
    ...(queued
      ? state.permits.map(({ phase, since }) => since + (phase === "queued" ? PERMIT_WAIT : STALLED))
      : []),
  ].filter((time) => time > now);
  return times.length > 0 ? Math.min(...times) : undefined;
}
