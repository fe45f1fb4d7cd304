import { Draft } from "./draft.ts";
import { advance, becomeReady, direct, exit, giveUpTurn, openLogin, report, rulesApplied } from "./logins.ts";
import { answerAsks, isLocked, placeArrivals, releaseDiverted } from "./returns.ts";
import {
  ASK_REPORT_WAIT,
  ASK_WAIT,
  BOUNCE_REPORT_WAIT,
  LIFETIME,
  type TableEffect,
  type TableEvent,
  type TableState,
} from "./state.ts";
import * as traffic from "./traffic.ts";

export function emptyTable(ownOrigin: string): TableState {
  return {
    ownOrigin,
    records: new Map(),
    arrivals: [],
    asks: [],
    origins: new Map(),
    strictTabs: [],
    counter: 0,
    closedAt: 0,
    rulesVersion: 0,
  };
}

/** The table of requests after an event at time `now`, and what must be done about it. */
export function step(
  state: TableState,
  event: TableEvent | { type: "tick" },
  now: number,
): { state: TableState; effects: TableEffect[] } {
  const draft = new Draft(state, now);
  apply(draft, event);
  placeArrivals(draft);
  answerAsks(draft);
  advance(draft);
  return { state: draft.state, effects: draft.effects };
}

/** What waits for the origin lock has no deadline of its own: the login that holds the lock has. */
export function nextDeadline({ records, arrivals, asks }: TableState): number | undefined {
  const waits = [...records.values(), ...arrivals.filter(({ place }) => place !== "lock"), ...asks];
  const soonest = waits.reduce((time, { deadline }) => Math.min(time, deadline), Number.POSITIVE_INFINITY);
  return Number.isFinite(soonest) ? soonest : undefined;
}

function apply(draft: Draft, event: TableEvent | { type: "tick" }): unknown {
  const { now, state } = draft;
  switch (event.type) {
    case "sent":
      return traffic.sent(draft, event.details, event.headers);
    case "headers":
      return traffic.headersReceived(draft, event.details, event.response);
    case "redirected":
      return traffic.redirected(draft, event.details, event.response, event.to);
    case "response":
      return traffic.responseStarted(draft, event.details, event.response);
    case "auth-required":
      return traffic.authRequired(draft, event.details, event.response);
    case "completed":
      return traffic.completed(draft, event.details, event.fromCache);
    case "failed":
      return traffic.failed(draft, event.details, event.error);
    case "tab-closed":
      return traffic.tabClosed(draft, event.tabId);
    case "connections-closed":
      return draft.change({ closedAt: draft.next("counter") });
    case "arrived":
      return draft.change({
        arrivals: [...state.arrivals, { ...event, deadline: now + BOUNCE_REPORT_WAIT }],
      });
    case "asked":
      return draft.change({ asks: [...state.asks, { ...event, deadline: now + ASK_REPORT_WAIT }] });
    case "challenged": {
      const { via, details, response, token } = event;
      const opened = openLogin(
        draft,
        { ...draft.recordOf(details), details, headers: undefined },
        via,
        response,
      );
      return report(draft, token ? becomeReady(draft, opened, { token }) : opened);
    }
    case "frame-ready": {
      const record = draft.withLogin(event.login);
      return record?.login.via === "reload" && record.login.phase === "away" && becomeReady(draft, record);
    }
    case "rules-applied":
      releaseDiverted(draft, event.version);
      return rulesApplied(draft, event.version, event.failed);
    case "instruct":
      return draft.put({ ...draft.recordOf(event.details), instruction: event.instruction });
    case "delegated": {
      const record = draft.recordOf(event.details);
      return draft.put({
        ...record,
        delegated: { ...record.delegated, [event.proxy ? "proxy" : "site"]: event.login },
      });
    }
    case "tick":
      return expire(draft);
    default:
      return direct(draft, event);
  }
}

function expire(draft: Draft): void {
  const { now } = draft;
  for (const record of [...draft.state.records.values()].filter(({ deadline }) => deadline <= now)) {
    const { login, failure } = record;
    if (login?.phase === "sent" && login.turn) {
      // A long poll keeps its own connection, so the next exchange need not wait for its answer.
      draft.put({
        ...giveUpTurn(draft, { ...record, login }),
        connection: "plain",
        deadline: now + LIFETIME,
      });
    } else if (login) {
      const isStranded = login.via === "page" && login.phase === "away" && !login.ticket;
      if (isStranded && record.challenge)
        draft.emit({ type: "unanswered", record, response: record.challenge });
      exit(draft, { ...record, login });
    } else if (failure === "blocked" && isLocked(draft, record.details.url)) {
      draft.put({ ...record, deadline: now + ASK_WAIT });
    } else {
      if (failure && failure !== "blocked") draft.emit({ type: "unanswered", record, response: failure });
      for (const id of Object.values(record.delegated ?? {}))
        if (id) draft.emit({ type: "browser-done", login: id });
      draft.remove(record);
    }
  }
}
