// How a challenged request comes back to the worker: in a bounce, or by its page's question.
import { withoutFragment } from "../../../auth/index.ts";
import { originOfUrl } from "../../headers.ts";
import { PAGE_MARK } from "../retry-message.ts";
import type { Draft } from "./draft.ts";
import { becomeReady, exit, openLogin, report } from "./logins.ts";
import {
  type Arrival,
  ASK_WAIT,
  KEPT_FOR,
  type OpenAsk,
  type RequestRecord,
  type ResponseHead,
} from "./state.ts";

/** Stands for the challenge of a request that the origin lock kept from getting one. */
const BLOCKED: ResponseHead = { status: 401, headers: [{ name: "WWW-Authenticate", value: "NTLM" }] };

/** A URL as it reads after a trip through a query. */
function keyOf(url: string): string {
  return new URL(`?${withoutFragment(url)}`, "chrome-extension://id/").search;
}

export function isLocked(draft: Draft, url: string): boolean {
  return draft
    .active()
    .some(({ login }) => login.turn && originOfUrl(login.request.url) === originOfUrl(url));
}

/** Whether the arrival is dealt with. */
function place(draft: Draft, arrival: Arrival): boolean {
  const { token, url, deadline } = arrival;
  const release = () => {
    draft.emit({ type: "release", token });
    return true;
  };
  if (arrival.place === "lock") return !isLocked(draft, url) && release();
  if (arrival.rulesVersion) return deadline <= draft.now && release();
  const bounced = draft
    .active()
    .filter(({ login }) => login.via === "bounce" && keyOf(login.request.url) === keyOf(url))
    .filter(({ login }) => arrival.place === "any" || arrival.place === `${login.request.tabId}`);
  const waiting = bounced.filter(({ login }) => login.phase === "away");
  const [first] = waiting;
  // An armed login whose navigation is still here was given another tab's.
  if (!first) {
    const isUnseen = ({ details, bouncedUnseen }: RequestRecord) =>
      bouncedUnseen && keyOf(details.url) === keyOf(url);
    const isStray =
      bounced.some(({ login }) => login.phase === "armed") ||
      [...draft.state.records.values()].some(isUnseen);
    return (isStray || deadline <= draft.now) && release();
  }
  if (waiting.every(({ login }) => login.request.tabId === first.login.request.tabId)) {
    report(draft, becomeReady(draft, first, { token }));
    return true;
  }
  // A fetch event does not name its tab, so each of these is sent back here under its tab's id.
  // Shown by "6 tabs at once" in test/browser/login/coverage.test.ts.
  for (const record of waiting) draft.putLogin(record, { diverted: true });
  const diverted = { ...arrival, rulesVersion: draft.next("rulesVersion") };
  draft.change({ arrivals: draft.state.arrivals.map((each) => (each === arrival ? diverted : each)) });
  return false;
}

export function placeArrivals(draft: Draft): void {
  for (const arrival of draft.state.arrivals) {
    if (place(draft, arrival))
      draft.change({ arrivals: draft.state.arrivals.filter((each) => each !== arrival) });
  }
}

export function releaseDiverted(draft: Draft, version: number): void {
  const isDue = ({ rulesVersion }: Arrival) => rulesVersion !== undefined && rulesVersion <= version;
  for (const { token } of draft.state.arrivals.filter(isDue)) draft.emit({ type: "release", token });
  draft.change({ arrivals: draft.state.arrivals.filter((each) => !isDue(each)) });
}

/** The answer names the URL, and a page must not learn where a redirect to another origin led. */
function isAbout({ ask, sender }: OpenAsk, { details, first }: RequestRecord): boolean {
  return (
    details.initiator === sender.origin &&
    first.method === ask.method.toUpperCase() &&
    withoutFragment(first.url) === withoutFragment(ask.retry) &&
    originOfUrl(first.url) === originOfUrl(details.url)
  );
}

/** Whether the question is dealt with. The page is believed only as far as a record bears it out. */
function answer(draft: Draft, open: OpenAsk): boolean | "locked" {
  const { token, ask, sender } = open;
  const reply = (again?: { url: string; method: string }) => {
    const answer = again
      ? { url: `${withoutFragment(again.url)}${PAGE_MARK}-${token}`, method: again.method }
      : null;
    draft.emit({ type: "answer-page", token, answer });
    return true;
  };
  const away = draft.active().filter(({ login }) => login.via === "page" && login.phase === "away");
  const known = away.find((record) =>
    record.login.ticket ? record.login.ticket === ask.retry : isAbout(open, record),
  );
  const records = [...draft.state.records.values()];
  const failed = known ?? records.find((record) => record.failure && isAbout(open, record));
  if (failed?.failure === "blocked" && isLocked(draft, failed.details.url)) return "locked";
  if (failed?.details.type === "script" && !known?.login.ticket) {
    const response = typeof failed.failure === "object" ? failed.failure : (failed.challenge ?? BLOCKED);
    draft.emit({ type: "script-late", record: failed, response });
    if (draft.state.strictTabs.includes(sender.tabId)) {
      if (known) exit(draft, known);
      else draft.put({ ...failed, failure: undefined });
      return reply();
    }
  }
  if (known) {
    becomeReady(draft, known, { token });
    return true;
  }
  if (failed?.failure === "blocked") {
    draft.put({ ...failed, failure: undefined, deadline: draft.now + KEPT_FOR });
    return reply(failed.details);
  }
  if (failed?.failure) {
    const opened = openLogin(draft, failed, "page", failed.failure);
    const request = { ...opened.login.request, tabId: sender.tabId, frameId: sender.frameId };
    report(draft, becomeReady(draft, opened, { token, request }), ask.omitted);
    return true;
  }
  if (open.deadline > draft.now) return false;
  // Such a request goes again once, bare. A page learns nothing by this about any other origin.
  const isOwnGet =
    ask.method === "GET" && sender.origin === originOfUrl(ask.retry) && !ask.retry.includes("#");
  const wasMissed =
    open.mayBeMissed && isOwnGet && !records.some((record) => isAbout(open, record) && record.sentAt);
  return reply(wasMissed ? { url: ask.retry, method: ask.method } : undefined);
}

export function answerAsks(draft: Draft): void {
  const asks = draft.state.asks.flatMap((open) => {
    const answered = answer(draft, open);
    if (answered === "locked") return { ...open, deadline: draft.now + ASK_WAIT };
    return answered ? [] : open;
  });
  draft.change({ asks });
}
