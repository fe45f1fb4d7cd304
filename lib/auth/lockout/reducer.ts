import type { Pause } from "../report.ts";
import { confirm, distrust, probeDoubt, spend } from "./answers.ts";
import { failuresOf, hasWorked, isAsked, ofCredential, pausedEntry, underWay } from "./budget.ts";
import { type Credential, isSameCredential } from "./identity.ts";
import { send, serveQueue, withoutAsked } from "./permits.ts";
import { inRealmOf } from "./places.ts";
import {
  BUDGET,
  LATE_ANSWER,
  type LockoutEffect,
  type LockoutEvent,
  type LockoutState,
  type Permit,
  type Try,
} from "./state.ts";

type EventOf<Type> = Extract<LockoutEvent, { type: Type }>;

/** The lockout model: the state after an event at time `now`, and what must be done about it. */
export function nextLockout(
  state: LockoutState,
  event: LockoutEvent,
  now: number,
): { state: LockoutState; effects: LockoutEffect[] } {
  const effects: LockoutEffect[] = [];
  return { state: serveQueue(apply(state, event, now, effects), now, effects), effects };
}

function apply(
  state: LockoutState,
  event: LockoutEvent,
  now: number,
  effects: LockoutEffect[],
): LockoutState {
  switch (event.type) {
    case "request": {
      const { type: _, target, ...options } = event;
      return {
        ...state,
        permits: [...state.permits, { ...target, ...options, phase: "queued", since: now }],
      };
    }
    case "send":
      return send(state, event.id, now, effects);
    case "restart":
      return restart(state, event, now);
    case "end":
      return end(state, event, now, effects);
    case "browser-try":
      return browserTry(state, event, now, effects);
    case "loaded":
      return loaded(state, event, now);
    case "probe-ended":
      return probeEnded(state, event, now, effects);
    case "user-asked":
      return userAsked(state, event.credential);
    case "distrust":
      return distrust(state, event);
    case "synced":
      return synced(state, event.credential, event.pause);
    case "accounts":
      return keepOnly(state, event.credentials);
    case "domains":
      return { ...state, domains: { ...state.domains, ...event.domains } };
    case "tick":
      return state;
  }
}

function sentTry(state: LockoutState, id: string): Try | undefined {
  return state.tries.find((each) => each.id === id && !each.verdict);
}

/** Takes back a try that never left, and with it what the user had asked for. */
function unsend(state: LockoutState, sent: Try): LockoutState {
  const asked = sent.asked ? [...state.asked, sent.credential] : state.asked;
  return { ...state, asked, tries: state.tries.filter((each) => each !== sent) };
}

function restart(state: LockoutState, { id, counted }: EventOf<"restart">, now: number): LockoutState {
  const sent = sentTry(state, id);
  if (!sent) return state;
  const { after: _, ...permit } = sent;
  if (!counted) return { ...unsend(state, sent), permits: [...state.permits, permit] };
  const again: Permit = { ...permit, since: now, extra: true, asked: false, sideBySide: false };
  const others = {
    ...state,
    tries: state.tries.filter((each) => each !== sent),
    permits: [...state.permits, again],
  };
  return spend(others, { ...sent, id: `${id} first`, verdict: "unclear" }, now);
}

function end(
  before: LockoutState,
  event: EventOf<"end">,
  now: number,
  effects: LockoutEffect[],
): LockoutState {
  const { id, verdict, landedAt } = event;
  const state = { ...before, permits: before.permits.filter((each) => each.id !== id) };
  const sent = sentTry(state, id);
  if (!sent) return state;
  if (verdict === "unsent") return unsend(state, sent);
  // A missing icon would otherwise cost every page a probe.
  const isHarmless = verdict === "answered" && state.accepted.some(inRealmOf(state, sent));
  if (isHarmless) return { ...state, tries: state.tries.filter((each) => each !== sent) };
  if (verdict === "accepted") {
    const landedHere = landedAt?.startsWith(`${sent.origin}/`) && !landedAt.includes("?");
    const probeUrl = landedHere ? landedAt : sent.probeUrl;
    return probeDoubt(confirm(state, { ...sent, probeUrl }, now), sent, now, effects);
  }
  const pending = landedAt ? { url: landedAt, until: now + LATE_ANSWER } : undefined;
  return probeDoubt(spend(state, { ...sent, verdict, pending }, now), sent, now, effects);
}

/** Requests that the browser sent together to one origin count as one try, as a burst of Postern's own does. */
function browserTry(
  state: LockoutState,
  event: EventOf<"browser-try">,
  now: number,
  effects: LockoutEffect[],
) {
  const { id, target, verdict, twice } = event;
  const counted = [...failuresOf(state, target.credential), ...underWay(state, target.credential)];
  // Any other error may as well have come on a connection that was logged in long ago.
  const isSure =
    (verdict === "refused" || verdict === "unclear") &&
    counted.some(({ origin }) => origin !== target.origin);
  const extra = isSure || !hasWorked(state, target.credential);
  const ended: Try = { ...target, id, phase: "granted", since: now, after: [], verdict, extra };
  const once = spend(withoutAsked(state, ended), ended, now);
  const spent = twice ? spend(once, { ...ended, id: `${id} beside`, extra: true }, now) : once;
  return probeDoubt(spent, ended, now, effects);
}

function loaded(before: LockoutState, { url, location }: EventOf<"loaded">, now: number): LockoutState {
  let state = before;
  for (const each of before.tries) {
    const { pending } = each;
    if (pending?.url !== url || pending.until < now) continue;
    const moved = location && { ...each, pending: { ...pending, url: location } };
    state = moved
      ? { ...state, tries: state.tries.map((other) => (other.id === each.id ? moved : other)) }
      : confirm(state, each, now);
  }
  return state;
}

function probeEnded(
  before: LockoutState,
  event: EventOf<"probe-ended">,
  now: number,
  effects: LockoutEffect[],
) {
  const isOurs = ofCredential(before, event.credential);
  const probes = before.probes.map((each) =>
    isOurs(each) && each.url === event.url ? { ...each, running: false } : each,
  );
  // A page that stalled or asked for no login is the last choice from now on.
  const wasNeeded = before.probes.some((each) => isOurs(each) && each.url === event.url);
  const accepted = before.accepted.map((each) =>
    wasNeeded && isOurs(each) && each.probeUrl === event.url ? { ...each, kind: "call" as const } : each,
  );
  const state = { ...before, probes, accepted };
  const doubt = failuresOf(state, event.credential).find(isOurs);
  return doubt ? probeDoubt(state, doubt, now, effects) : state;
}

/** Allows one more try, also at each address that is held. */
function userAsked(state: LockoutState, credential: Credential): LockoutState {
  const isOurs = ofCredential(state, credential);
  const rejected = state.rejected.filter(
    (each) => !isOurs(each) || state.rejected.findLast(inRealmOf(state, each)) === each,
  );
  const needed = pausedEntry(state, credential) || failuresOf(state, credential).length > 0;
  const asked = needed && !isAsked(state, credential) ? [...state.asked, credential] : state.asked;
  return { ...state, rejected, asked, probes: state.probes.filter((each) => each.running || !isOurs(each)) };
}

/** The other device's failures are in the same directory, so they count here too. */
function synced(state: LockoutState, credential: Credential, pause: Pause | null): LockoutState {
  const known = pausedEntry(state, credential);
  const pauses = state.pauses.filter((each) => each !== known);
  if (!pause) return known ? userAsked({ ...state, pauses }, credential) : state;
  if (known && known.at >= pause.at) return state;
  const missing = Math.min(pause.failures, BUDGET) - failuresOf(state, credential).length;
  const tries = Array.from(
    { length: Math.max(missing, 0) },
    (_, n): Try => ({ ...tryElsewhere(credential, pause), id: `${pause.at} ${n}` }),
  );
  return {
    ...distrust(state, { credential }),
    tries: [...state.tries, ...tries],
    pauses: [...pauses, { ...pause, credential }],
    asked: state.asked.filter((each) => !isSameCredential(state.domains, each, credential)),
  };
}

/** A refusal of which only its pause tells. */
export function tryElsewhere(credential: Credential, { at, address }: Pick<Pause, "at" | "address">): Try {
  const place = { credential, origin: "", realm: "", path: "", url: "", address, kind: "page" } as const;
  return { ...place, id: `${at}`, phase: "granted", since: at, after: [], extra: true, verdict: "refused" };
}

function keepOnly(state: LockoutState, credentials: readonly Credential[]): LockoutState {
  const isSaved = (credential: Credential) =>
    credentials.some((each) => isSameCredential(state.domains, each, credential));
  const saved = <Item extends { credential: Credential }>(list: readonly Item[]) =>
    list.filter(({ credential }) => isSaved(credential));
  return {
    ...state,
    accepted: saved(state.accepted),
    rejected: saved(state.rejected),
    pauses: saved(state.pauses),
    bursts: saved(state.bursts),
    asked: state.asked.filter(isSaved),
  };
}
