import { withoutFragment } from "../../../auth/index.ts";
import { originOfUrl } from "../../headers.ts";
import { PAGE_MARK } from "../retry-message.ts";
import { LOOP_MARK } from "../rules.ts";
import { type Active, activityCount, type Draft } from "./draft.ts";
import { matchOf } from "./login-rules.ts";
import {
  ARMED_FOR,
  ASK_WAIT,
  KEPT_FOR,
  LIFETIME,
  type Login,
  RETURN_WAIT,
  type RequestRecord,
  type ResendResult,
  type ResponseHead,
  type TableEvent,
  type Via,
} from "./state.ts";

/** Gives a challenged request a login. Nobody is asked to answer it until `report`. */
export function openLogin(draft: Draft, record: RequestRecord, via: Via, response: ResponseHead): Active {
  const { details } = record;
  const url = details.url.includes(LOOP_MARK) ? withoutFragment(details.url) : details.url;
  const id = `${details.requestId}/${draft.next("counter")}`;
  const login: Login = {
    id,
    request: { ...details, url },
    via,
    phase: "away",
    unreported: response,
    setCookies: [],
  };
  return goAway(draft, { ...record, failure: undefined, login }, via, response);
}

export function report(draft: Draft, record: Active, omitted = false): Active {
  const { login, headers } = record;
  if (!login.unreported) return record;
  draft.emit({ type: "answer", login, response: login.unreported, headers, omitted });
  return draft.putLogin(record, { unreported: undefined });
}

/** Ends the wait of a held navigation, or of a page's question, with nothing armed for it. */
function letGo(draft: Draft, { via, token }: Login): void {
  if (token)
    draft.emit(via === "bounce" ? { type: "release", token } : { type: "answer-page", token, answer: null });
}

/** The request has got a challenge, and is on its way to where it can be sent again. */
export function goAway(draft: Draft, record: Active, via: Via, response?: ResponseHead): Active {
  const { id, request } = record.login;
  const cookies = (response?.headers ?? []).filter(({ name }) => name.toLowerCase() === "set-cookie");
  const setCookies = [...record.login.setCookies, ...cookies];
  letGo(draft, record.login);
  const away = { via, setCookies, token: undefined };
  if (via === "reload") draft.emit({ type: "watch-frame", login: id, request });
  // A loop comes round by itself, so it is always ready.
  if (via === "loop") return draft.putLogin(record, { ...away, phase: "ready" }, LIFETIME);
  return draft.putLogin(record, { ...away, phase: "away" }, via === "page" ? ASK_WAIT : RETURN_WAIT);
}

export function becomeReady(draft: Draft, record: Active, change: Partial<Login> = {}): Active {
  return draft.putLogin(record, { ...change, phase: "ready", diverted: false }, LIFETIME);
}

/** Ends the resend that is under way, and the login too if there can be no other. */
export function settle(draft: Draft, record: Active, result: ResendResult): RequestRecord {
  const { id, resend } = record.login;
  draft.emit({ type: "result", login: id, result });
  const settled = draft.putLogin(record, { resend: undefined });
  const goesOn = typeof result !== "string" && result.status === 401 && !resend?.last;
  return goesOn ? settled : exit(draft, settled);
}

/** The one way for a login to end. Whatever it held is let go, and its rules go with it. */
export function exit(draft: Draft, record: Active): RequestRecord {
  const { id, phase, resend, turn, request } = record.login;
  if (resend) draft.emit({ type: "result", login: id, result: phase === "sent" ? "lost" : "unsent" });
  letGo(draft, record.login);
  if (turn === "taken") draft.countActivity(request.url, { unlockedAt: draft.now });
  draft.emit({ type: "exit", login: id });
  const deadline = draft.now + (record.connection ? LIFETIME : KEPT_FOR);
  return draft.put({ ...record, login: undefined, deadline });
}

/** What the login's engine asks for. */
export function direct(
  draft: Draft,
  event: Extract<TableEvent, { type: "resend" | "queue" | "lock" | "finish" }>,
): void {
  const record = draft.withLogin(event.login);
  if (!record) return;
  if (event.type === "resend") draft.putLogin(record, { resend: event.resend });
  else if (event.type === "queue") draft.putLogin(record, { turn: "queued" });
  else if (event.type === "lock")
    draft.putLogin(record, { lock: event.lock, rulesVersion: draft.next("rulesVersion") });
  else if (["bounce", "navigate", "loop"].includes(record.login.via)) {
    const resend = { last: true, instruction: event.instruction };
    draft.putLogin(giveUpTurn(draft, record), { resend });
  } else exit(draft, record);
}

export function giveUpTurn(draft: Draft, record: Active): Active {
  if (record.login.turn === "taken") draft.countActivity(record.login.request.url, { unlockedAt: draft.now });
  return draft.putLogin(record, { turn: undefined, lock: undefined });
}

/** Gives out turns, and arms each login that is ready to be sent. Two that one rule would match go one by one. */
export function advance(draft: Draft): void {
  for (const { login } of draft.active()) {
    const others = draft.active().map((each) => each.login);
    const origin = originOfUrl(login.request.url);
    let record = draft.withLogin(login.id);
    if (record && login.turn === "queued") {
      if (others.some((each) => each.turn === "taken" && originOfUrl(each.request.url) === origin)) continue;
      record = draft.putLogin(record, { turn: "taken" });
      draft.emit({ type: "turn", login: login.id });
    }
    if (!record || login.phase !== "ready" || !login.resend) continue;
    const ticket =
      login.via === "page" ? `${withoutFragment(login.request.url)}${PAGE_MARK}-${login.token}` : undefined;
    const key = JSON.stringify(matchOf({ ...login, ticket }));
    const isArmed = (each: Login) => each.phase === "arming" || each.phase === "armed";
    if (others.some((each) => isArmed(each) && JSON.stringify(matchOf(each)) === key)) continue;
    const lock = login.resend.lock ?? login.lock;
    draft.putLogin(
      record,
      { phase: "arming", ticket, lock, rulesVersion: draft.next("rulesVersion") },
      ARMED_FOR,
    );
  }
}

/** Lets go the requests whose rules are now in force. */
export function rulesApplied(draft: Draft, version: number, failed = false): void {
  for (const record of draft.active()) {
    const { id, phase, via, token = "", ticket = "", request, resend, rulesVersion = 0 } = record.login;
    if (phase !== "arming" || rulesVersion > version) continue;
    if (failed) exit(draft, record);
    else if (
      resend?.ifActivity !== undefined &&
      resend.ifActivity !== activityCount(draft.state, originOfUrl(request.url))
    ) {
      draft.emit({ type: "result", login: id, result: "unsent" });
      becomeReady(draft, record, { resend: undefined });
    } else {
      if (via === "bounce") draft.emit({ type: "release", token, url: request.url });
      else if (via === "navigate") draft.emit({ type: "navigate", request });
      else if (via === "reload") draft.emit({ type: "reload-frame", request });
      else if (via === "page")
        draft.emit({ type: "answer-page", token, answer: { url: ticket, method: request.method } });
      else if (via === "ahead") draft.emit({ type: "answer-page", token, answer: null });
      draft.putLogin(record, { phase: "armed", token: undefined }, ARMED_FOR);
    }
  }
}
