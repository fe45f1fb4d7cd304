import type { Outcome } from "../../auth/index.ts";
import type { Header } from "../headers.ts";
import type { Model } from "../machine.ts";
import { type FirefoxEffect, type FirefoxEvent, type RequestFacts, SIDES } from "./events.ts";
import { sideOf } from "./facts.ts";
import { startAhead } from "./nonces.ts";
import { onContinued, onEnded, onStarted } from "./progress.ts";
import { leave, requeue } from "./resending.ts";
import { receive } from "./responses.ts";
import { answer, joinBatch, schedule } from "./scheduler.ts";
import { send } from "./sending.ts";
import { abortUnsent, type Draft, type FirefoxState, loginAt, setLogin } from "./state.ts";

/** A request that Firefox has not mentioned for this long is forgotten. It outlasts three questions in a row. */
export const REQUEST_SILENCE = 15 * 60_000;
export const MAX_REQUESTS = 2_000;

type Event = FirefoxEvent | { type: "tick" };

/** Firefox's interceptor, less everything that touches the browser, the clock or a password. */
export const FIREFOX_MODEL: Model<FirefoxState, FirefoxEvent, FirefoxEffect> = {
  initial: {
    requests: new Map(),
    underWay: [],
    batch: { id: 0, answered: [] },
    nonces: new Map(),
    serial: 0,
  },

  step(before, event, now) {
    const draft: Draft = { ...before, requests: new Map(before.requests), effects: [], now };
    apply(draft, event);
    schedule(draft);
    const { effects, now: _, ...state } = draft;
    return { state, effects };
  },

  nextDeadline({ requests }) {
    let next = Infinity;
    for (const { deadline, held } of requests.values())
      next = Math.min(next, deadline, held?.releaseAt ?? next, held?.checkAt ?? next);
    return next === Infinity ? undefined : next;
  },
};

function apply(draft: Draft, event: Event): void {
  if ("call" in event) joinBatch(draft, event.call);
  switch (event.type) {
    case "send":
      enter(draft, event.request, event.headers);
      if (!startAhead(draft, event)) send(draft, event);
      break;
    case "sent":
      enter(draft, event.request, event.headers);
      break;
    case "response":
      enter(draft, event.request);
      // A server's redirect keeps the id, and what it leads to is a new request here.
      if (!receive(draft, event)) exit(draft, event.request.id);
      break;
    case "auth-required":
      onAuthRequired(draft, event);
      break;
    case "finished":
      exit(draft, event.requestId, failureOf(draft, event));
      break;
    case "tab-closed":
      onTabClosed(draft, event.tabId);
      break;
    case "started":
      onStarted(draft, event.login, event.start);
      break;
    case "continued":
      onContinued(draft, event.login, event.next, event.restarted);
      break;
    case "ended":
      onEnded(draft, event.login);
      break;
    case "tick":
      onTick(draft);
  }
}

/** Opens the request's record, or moves its deadline. */
function enter(draft: Draft, request: RequestFacts, sent?: Header[]): void {
  const record = draft.requests.get(request.id);
  const headers = sent?.filter(({ name }) => /^(?:origin|sec-fetch-)/i.test(name)) ?? record?.headers;
  draft.requests.set(request.id, { ...record, request, headers, deadline: draft.now + REQUEST_SILENCE });
  const [oldest] = draft.requests.keys();
  if (oldest !== undefined && draft.requests.size > MAX_REQUESTS) exit(draft, oldest, "network-error");
}

/** The one way out for a record. It ends the request's logins, and answers a call that is still open. */
function exit(draft: Draft, requestId: string, failure?: Outcome): void {
  const record = draft.requests.get(requestId);
  if (!record) return;
  // Firefox does not retry a request without credentials, or an image from another origin.
  // Tests: 'credentials: "omit" is honoured' in login/isolation.test.ts, and login/coverage.test.ts.
  const notRetried = record.request.type === "xmlhttprequest" ? "credentials-omitted" : "unreachable-request";
  for (const side of SIDES) {
    const login = record[side];
    if (login?.phase === "waiting") abortUnsent(draft, login, "no-challenge");
    else if (login?.phase === "running" && login.armed) abortUnsent(draft, login, failure ?? notRetried);
    else if (login?.phase === "running") {
      draft.effects.push({
        type: "abort",
        login: login.id,
        outcome: failure ?? "network-error",
        unsent: false,
      });
      setLogin(draft, requestId, side, undefined);
    }
  }
  const event = record.held?.event;
  if (event?.type === "send") send(draft, event);
  else if (event) leave(draft, event, "stop");
  draft.requests.delete(requestId);
  draft.effects.push({ type: "exit", requestId });
}

/** A login that its page no longer wants is no failure to show. Postern cancels its own only when time is up. */
function failureOf(draft: Draft, event: Extract<Event, { type: "finished" }>): Outcome | undefined {
  if (event.cancelled && !draft.requests.get(event.requestId)?.request.isOwn) return "no-challenge";
  return event.failed ? "network-error" : undefined;
}

function onAuthRequired(draft: Draft, event: Extract<Event, { type: "auth-required" }>): void {
  const { request, side, realm } = event;
  const login = loginAt(draft, request.id, side);
  const isOurRetry = login?.phase === "running" ? login.armed : login && login.phase !== "closed";
  // The decoy is cached under the empty realm, and Firefox asks about that only once it has dropped it.
  if (!isOurRetry && realm === "") draft.effects.push({ type: "decoy-dropped", request, side });
  answer(draft, event, isOurRetry ? { decoyCredentials: true } : {});
}

/** A request that is on the wire may outlive its tab, as a download does, and Firefox reports its end. */
function onTabClosed(draft: Draft, tabId: number): void {
  for (const [requestId, record] of draft.requests) {
    const isWaiting = SIDES.some((side) => record[side]?.phase === "waiting");
    if (record.request.tabId === tabId && isWaiting) exit(draft, requestId, "network-error");
  }
}

function onTick(draft: Draft): void {
  for (const [requestId, record] of draft.requests) {
    const { event, releaseAt = Infinity } = record.held ?? {};
    if (record.deadline <= draft.now) exit(draft, requestId, "network-error");
    else if (event && releaseAt <= draft.now) {
      const login = record[event.type === "send" ? "site" : sideOf(event)];
      if (login?.phase !== "waiting") continue;
      if (event.type === "response") requeue(draft, event, login);
      else {
        abortUnsent(draft, login, "no-challenge");
        send(draft, event);
      }
    }
  }
}
