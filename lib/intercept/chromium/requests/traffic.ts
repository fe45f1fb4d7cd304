// What each of webRequest's events means for the table.
import { withoutQuery } from "../../../auth/index.ts";
import { challengesOf, type Header, originOfUrl, valuesOf } from "../../headers.ts";
import { LOOP_MARK, matches } from "../rules.ts";
import { type Active, type Draft, isOwn } from "./draft.ts";
import { matchOf } from "./login-rules.ts";
import { becomeReady, exit, goAway, openLogin, report, settle } from "./logins.ts";
import { isLocked } from "./returns.ts";
import {
  ASK_WAIT,
  type BrowserResult,
  KEPT_FOR,
  LIFETIME,
  LONG_POLL,
  type RequestDetails,
  type RequestRecord,
  type ResponseHead,
} from "./state.ts";

/** A request that the lock blocked may be reported this long after the lock has gone. */
const BLOCK_REPORT_WAIT = 1_000;
/** A request that ends between two rounds of the loop may go on under a new id within this time. */
const NEW_ID_WAIT = 1_000;

/** A bounce replaces a site's challenge, so the proxy has let the request through. */
const THROUGH_PROXY: ResponseHead = {
  status: 401,
  headers: [
    { name: "Via", value: "proxy" },
    { name: "WWW-Authenticate", value: "Negotiate" },
  ],
};

function isActive(record: RequestRecord): record is Active {
  return record.login !== undefined;
}

function isChallenge({ status, headers }: ResponseHead): boolean {
  return status === 401 && challengesOf(headers).challenges.length > 0;
}

/** A prerender or prefetch, which the user has not asked for. */
function isSpeculative({ details, headers }: RequestRecord): boolean {
  return details.documentLifecycle === "prerender" || valuesOf(headers, "sec-purpose").length > 0;
}

/** Whether this request has the login's resend. A loop comes round before its rule is set, too. */
function carries(
  { login, details: own }: Active,
  details: RequestDetails,
  headers: Header[] | undefined,
): boolean {
  if (!matches(matchOf(login), details)) return false;
  if (login.via !== "loop") return login.phase === "armed";
  if (own.requestId !== details.requestId || (login.phase !== "armed" && login.phase !== "arming"))
    return false;
  const [leg] = login.resend?.headers ?? [];
  return leg !== undefined && valuesOf(headers, leg.name.toLowerCase()).includes(leg.value ?? "");
}

/** Ends the logins of a tab's that `isGone` picks. */
function leave(draft: Draft, tabId: number, isGone: (record: Active) => boolean): void {
  for (const record of draft.active())
    if (record.login.request.tabId === tabId && isGone(record)) exit(draft, record);
}

function setStrict(draft: Draft, tabId: number, isStrict: boolean): void {
  const others = draft.state.strictTabs.filter((each) => each !== tabId);
  draft.change({ strictTabs: isStrict ? [...others, tabId] : others });
}

/** A worker's script gets a new id at each redirect. Shown by the module page in test/apps. */
function followNewId(draft: Draft, details: RequestDetails): void {
  if (!details.url.includes(LOOP_MARK) || draft.state.records.has(details.requestId)) return;
  const record = draft.active().find(({ login, finished }) => finished && matches(matchOf(login), details));
  if (record?.login.via !== "loop") return;
  draft.remove(record);
  draft.put({ ...record, details, deadline: record.login.resend ? record.deadline : draft.now + LIFETIME });
}

export function sent(draft: Draft, details: RequestDetails, headers: Header[] | undefined): void {
  followNewId(draft, details);
  const resent = draft.active().find((record) => carries(record, details, headers));
  const known = draft.recordOf(details);
  const fresh = {
    details,
    sentAt: draft.now,
    challenge: undefined,
    bouncedUnseen: false,
    finished: false,
    failure: undefined,
  };
  let record: RequestRecord;
  if (resent) {
    if (isActive(known) && known !== resent) exit(draft, known);
    draft.remove(resent);
    const { resend, turn, lock } = resent.login;
    const moved = {
      ...resent,
      ...fresh,
      connection: "leg",
      instruction: resend?.instruction ?? "stop",
    } as const;
    const wait = resend?.last && turn ? LONG_POLL : LIFETIME;
    record = draft.putLogin(moved, { phase: "sent", lock: resend?.last ? undefined : lock }, wait);
  } else {
    const deadline = known.login ? known.deadline : draft.now + LIFETIME;
    record = draft.put({
      ...known,
      ...fresh,
      headers: known.login ? known.headers : headers,
      connection: "plain",
      deadline,
    });
    if (!isOwn(draft.state, details)) draft.countActivity(details.url);
    if (known.earlier.includes(withoutQuery(details.url))) draft.emit({ type: "circled", record });
  }
  if (details.type !== "main_frame" || isSpeculative(record)) return;
  draft.emit({ type: "navigated", details, isNew: !record.instruction });
  if (record.instruction) return;
  leave(
    draft,
    details.tabId,
    (each) => each.login.request.type === "main_frame" && each.details.requestId !== details.requestId,
  );
}

export function headersReceived(draft: Draft, details: RequestDetails, response: ResponseHead): void {
  if (challengesOf(response.headers).challenges.length === 0) return;
  const record = draft.recordOf(details);
  const certificate = response.certificate ?? record.challenge?.certificate;
  // Only one of the two listeners gets the certificate, and only the other Set-Cookie.
  const isFuller = (record.challenge?.headers?.length ?? 0) > (response.headers?.length ?? 0);
  const headers = isFuller ? record.challenge?.headers : response.headers;
  draft.put({ ...record, details, challenge: { ...response, headers, certificate } });
}

/** The request has let go of its connection. */
function disconnect(draft: Draft, record: RequestRecord): RequestRecord {
  if (record.connection === "plain" && !isOwn(draft.state, record.details))
    draft.countActivity(record.details.url);
  return draft.put({ ...record, connection: undefined });
}

function endDelegation(draft: Draft, record: RequestRecord, response?: BrowserResult): RequestRecord {
  const { proxy, site } = record.delegated ?? {};
  if (proxy)
    draft.emit({
      type: "browser-done",
      login: proxy,
      response: response === "bounced" ? THROUGH_PROXY : response,
    });
  if (site) draft.emit({ type: "browser-done", login: site, response });
  return draft.put({ ...record, delegated: undefined });
}

/** A server has answered, and no rule has replaced the answer. */
function responded(draft: Draft, before: RequestRecord, response: ResponseHead): RequestRecord {
  draft.emit({ type: "responded", record: before, response });
  const record = endDelegation(draft, before, response);
  if (!isActive(record)) return record;
  if (record.login.phase === "sent" && record.login.resend) return settle(draft, record, response);
  // It has got in by other means, such as a cookie that another login earned.
  return response.status === 401 ? record : exit(draft, record);
}

export function redirected(draft: Draft, details: RequestDetails, response: ResponseHead, to: string): void {
  const bounces = `${draft.state.ownOrigin}/bounce/`;
  if (details.url.startsWith(bounces)) return;
  const record = disconnect(draft, { ...draft.recordOf(details), details });
  const isLoop =
    to.includes(LOOP_MARK) &&
    record.challenge &&
    to !== details.url &&
    to.startsWith(`${details.url.split("#", 1)[0]}#`);
  if (isLoop) intercepted(draft, record, "loop");
  else if (to.startsWith(bounces)) {
    if (details.type === "main_frame" && !isSpeculative(record)) draft.emit({ type: "page-held", details });
    intercepted(draft, endDelegation(draft, record, "bounced"), "bounce");
  } else {
    const after = responded(draft, record, response);
    draft.put({ ...after, instruction: undefined, earlier: [...after.earlier, withoutQuery(details.url)] });
  }
}

/** A rule has redirected a response that carries a challenge. Without one, it was the origin lock, or a proxy's 407 hid it. */
function intercepted(draft: Draft, before: RequestRecord, via: "bounce" | "loop"): void {
  const { challenge } = before;
  if (!challenge) {
    draft.put({ ...before, bouncedUnseen: true });
    return;
  }
  const wasSent = isActive(before) && before.login.phase === "sent";
  const record = wasSent ? settle(draft, before, challenge) : before;
  if (isActive(record)) {
    if (via === "bounce" && (wasSent || record.login.phase === "armed"))
      goAway(draft, record, via, challenge);
  } else if (challenge.status !== 401) {
    // A rule cannot see the status. Shown by "a 200 that carries a challenge" in test/browser/differential.
    if (!wasSent) draft.emit({ type: "false-challenge", url: record.details.url });
    const resend = { last: true, instruction: "pass" } as const;
    draft.putLogin(openLogin(draft, record, via, challenge), { unreported: undefined, resend });
  } else {
    const opened = openLogin(draft, record, via, challenge);
    // A manifest, prefetch or prerender never reaches the worker, so those wait until they have.
    if (via === "loop" || (record.details.type !== "other" && !isSpeculative(record))) report(draft, opened);
  }
}

export function authRequired(draft: Draft, details: RequestDetails, response: ResponseHead): void {
  const record = draft.recordOf(details);
  // Any other 401 is about to be reported as a response too.
  if (isActive(record) && record.login.phase === "sent" && record.login.resend?.last)
    settle(draft, record, response);
}

export function responseStarted(draft: Draft, details: RequestDetails, response: ResponseHead): void {
  const record = responded(draft, { ...draft.recordOf(details), details }, response);
  const { status, headers } = response;
  const isDownload = valuesOf(headers, "content-disposition").some((value) => /^attachment/i.test(value));
  if (
    details.type === "main_frame" &&
    !isSpeculative(record) &&
    !isDownload &&
    status !== 204 &&
    status !== 205
  ) {
    const isStrict = valuesOf(headers, "content-security-policy").some((value) =>
      value.includes("require-trusted-types-for"),
    );
    setStrict(draft, details.tabId, isStrict);
    leave(
      draft,
      details.tabId,
      (each) => each.login.request.type !== "main_frame" && each.login.request.type !== "other",
    );
  }
  if (isChallenge(response))
    challenged(draft, draft.recordOf(details), { ...response, certificate: record.challenge?.certificate });
}

/** A 401 has reached the page. */
function challenged(draft: Draft, record: RequestRecord, response: ResponseHead): void {
  const { details, instruction, headers } = record;
  if (isActive(record)) {
    const { via, resend, request } = record.login;
    // A loop that has run out of rounds goes on by the page's retry, unless nobody wants to answer it.
    if (via === "loop" && resend && !resend.headers) exit(draft, record);
    else
      goAway(
        draft,
        record,
        via === "reload" || request.type.endsWith("_frame") ? "reload" : "page",
        response,
      );
  } else if (instruction || isOwn(draft.state, details) || isSpeculative(record)) return;
  else if (details.type.endsWith("_frame")) report(draft, openLogin(draft, record, "reload", response));
  else if (details.tabId < 0 && /^text\/html,/.test(valuesOf(headers, "accept")[0] ?? "")) {
    draft.emit({ type: "find-frame", details, response });
  } else draft.put({ ...record, failure: response, deadline: draft.now + ASK_WAIT });
}

function finish(draft: Draft, record: RequestRecord): RequestRecord {
  const waits = record.login || record.failure;
  return draft.put({
    ...disconnect(draft, record),
    finished: true,
    deadline: waits ? record.deadline : draft.now + KEPT_FOR,
  });
}

export function completed(draft: Draft, details: RequestDetails, fromCache: boolean): void {
  const record = draft.state.records.get(details.requestId);
  if (record) finish(draft, record);
  // It left before anyone was watching, and has given a connection back all the same.
  else if (!fromCache) draft.countActivity(details.url);
}

export function failed(draft: Draft, details: RequestDetails, error: string): void {
  const known = draft.recordOf(details);
  // CORS hides a 401 from another origin that lacks its headers, and fails the request.
  if (
    error === "net::ERR_FAILED" &&
    known.connection &&
    known.challenge &&
    details.type === "xmlhttprequest"
  ) {
    responseStarted(draft, details, known.challenge);
    finish(draft, draft.recordOf(details));
    return;
  }
  draft.emit({ type: "responded", record: known });
  const record = finish(
    draft,
    endDelegation(draft, known, error === "net::ERR_ABORTED" ? "aborted" : undefined),
  );
  if (details.type === "main_frame") draft.emit({ type: "page-released", tabId: details.tabId });
  if (isActive(record)) {
    const { via, phase, request, unreported } = record.login;
    // A bounce fails where no service worker may run. Shown by "a hard reload" in matching.test.ts.
    const isBlocked = via === "bounce" && phase === "away" && error !== "net::ERR_ABORTED";
    if (isBlocked && request.type === "main_frame" && !unreported)
      becomeReady(draft, record, { via: "navigate" });
    else if (via === "loop" && phase !== "sent" && !known.connection) draft.putLogin(record, {}, NEW_ID_WAIT);
    else if (phase === "sent" || via === "bounce" || via === "loop") exit(draft, record);
  } else if (error === "net::ERR_BLOCKED_BY_CLIENT") {
    const unlockedAt = draft.state.origins.get(originOfUrl(details.url))?.unlockedAt ?? 0;
    if (!isLocked(draft, details.url) && draft.now - unlockedAt >= BLOCK_REPORT_WAIT) return;
    draft.put({ ...record, failure: "blocked", deadline: draft.now + ASK_WAIT });
  }
}

/** Chromium reports no end for a request that was held when its tab closed. Shown by "closing a tab" in faults.test.ts. */
export function tabClosed(draft: Draft, tabId: number): void {
  draft.emit({ type: "page-released", tabId });
  setStrict(draft, tabId, false);
  leave(draft, tabId, () => true);
}
