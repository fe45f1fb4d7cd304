import { challengeStatus, unansweredFor, withoutFragment } from "../../auth/index.ts";
import { isBoundToConnection } from "../../http-auth/handshake.ts";
import { offeredSchemes } from "../../http-auth/schemes.ts";
import { authResponse, challengesOf, closesConnection, rejectsNegotiate } from "../headers.ts";
import type { Plan, ResponseEvent, Side } from "./events.ts";
import { loginRequestOf, sideOf } from "./facts.ts";
import { outdatesNonce, rememberNonce } from "./nonces.ts";
import { leave, resend, yieldToBrowser } from "./resending.ts";
import { answer, hold, MAX_REQUEUES } from "./scheduler.ts";
import {
  abortUnsent,
  type Draft,
  type Login,
  loginAt,
  newLoginId,
  type Running,
  setLogin,
  type Waiting,
} from "./state.ts";

export const MAX_STARTS = 4;

/** Takes a response in. False if it is no challenge, so that nothing is left to do for the request. */
export function receive(draft: Draft, event: ResponseEvent): boolean {
  const { request, status } = event;
  const side = sideOf(event);
  const challenged = status === challengeStatus(side === "proxy");
  const { demand, location } = responseAt(event, side);
  if (!request.isOwn && !(challenged && demand.challenges.length > 0))
    draft.effects.push({ type: "responded", url: request.url, status, location });
  // The site's next leg may need a new connection, which the proxy challenges anew.
  if (side === "site") conclude(draft, event, "proxy");
  else turnBack(draft, request.id);
  if (challenged) onChallenge(draft, event, side);
  else {
    conclude(draft, event, "site");
    answer(draft, event, {});
  }
  return challenged;
}

/** The wait is over, and the request is at its challenge. */
export function endWait(draft: Draft, event: ResponseEvent, login: Waiting): void {
  const { id, url, offer, start, wentBare } = login;
  if (typeof start === "object") {
    const { scheme, leg } = start;
    resend(draft, event, {
      phase: "running",
      id,
      url,
      offer,
      scheme,
      armed: leg,
      resends: 0,
      rejections: 0,
      wentBare,
    });
  } else if (start === "browser-first") yieldToBrowser(draft, event);
  else leave(draft, event, start ?? "stop");
}

function responseAt({ request, status, headers }: ResponseEvent, side: Side) {
  return authResponse(request.url, status, headers, side === "proxy");
}

/** Whether the response answers the login's latest leg. */
function isReplyTo(login: Running, { request }: ResponseEvent): boolean {
  return !login.armed && login.url === withoutFragment(request.url);
}

/** The request has got past this side, with or without its login. */
function conclude(draft: Draft, event: ResponseEvent, side: Side): void {
  const login = loginAt(draft, event.request.id, side);
  if (login?.phase === "waiting") abortUnsent(draft, login, "no-challenge");
  else if (login?.phase === "running" && !isReplyTo(login, event))
    abortUnsent(draft, login, "unreachable-request");
  else if (login?.phase === "running") {
    draft.effects.push({ type: "conclude", login: login.id, response: responseAt(event, side) });
    if (side === "site") rememberNonce(draft, event, login);
  }
  setLogin(draft, event.request.id, side, undefined);
}

/**
 * A proxy has stopped a leg on its way to the site. It goes again, unless it needs the old connection.
 * Test: "lets bursts of requests through" in login/proxy.test.ts.
 */
function turnBack(draft: Draft, requestId: string): void {
  const login = loginAt(draft, requestId, "site");
  if (login?.phase !== "running" || !login.sent || login.armed) return;
  const { sent } = login;
  if (sent.final && isBoundToConnection(login.scheme))
    abortUnsent(draft, login, "connection-lost", {
      phase: "closed",
      unanswered: unansweredFor("connection-lost"),
      sent,
    });
  else setLogin(draft, requestId, "site", { ...login, armed: sent });
}

function onChallenge(draft: Draft, event: ResponseEvent, side: Side): void {
  const login = loginAt(draft, event.request.id, side);
  if (login?.phase === "closed") leave(draft, event, login.unanswered);
  else if (login?.phase === "waiting") wait(draft, event, login);
  else if (login?.phase !== "running") start(draft, event, side, login);
  else if (!isReplyTo(login, event)) {
    abortUnsent(draft, login, "unreachable-request");
    leave(draft, event, unansweredFor("unreachable-request"));
  } else if (login.ahead && outdatesNonce(draft, event, login)) {
    // The origin took this password a moment ago, so the nonce is to blame.
    abortUnsent(draft, login, "no-challenge");
    start(draft, event, side, login);
  } else {
    hold(draft, event);
    const response = responseAt(event, side);
    draft.effects.push({ type: "continue", login: login.id, response, plan: planFor(login, event) });
  }
}

function start(draft: Draft, event: ResponseEvent, side: Side, before: Login | undefined): void {
  const browserHasTried = before?.phase === "browser-first";
  const sent = before?.phase === "running" ? before.sent : undefined;
  const { request, headers } = event;
  const record = draft.requests.get(request.id);
  const demand = challengesOf(headers, side === "proxy");
  const asked = record && demand.challenges.length > 0 && loginRequestOf(record, side, demand);
  const isBrowsersExchange =
    browserHasTried && demand.challenges.some(({ scheme, token }) => scheme === "negotiate" && token);
  if (!asked || isBrowsersExchange) {
    leave(draft, event, "pass");
    return;
  }
  const mayYield =
    side === "site" &&
    !browserHasTried &&
    !request.isOwn &&
    offeredSchemes(demand.challenges)[0] === "negotiate";
  const id = newLoginId(draft, request.id, side);
  draft.effects.push({ type: "start", login: id, request: asked, ahead: false, mayYield });
  wait(draft, event, {
    phase: "waiting",
    id,
    url: withoutFragment(request.url),
    offer: headers,
    requeues: 0,
    sent,
  });
}

function wait(draft: Draft, event: ResponseEvent, login: Waiting): void {
  if (login.start) {
    endWait(draft, event, login);
    return;
  }
  const { id, requeues } = login;
  const { challenges } = challengesOf(event.headers, id.side === "proxy");
  const atNtlm = challenges.some(({ scheme }) => isBoundToConnection(scheme));
  setLogin(draft, id.requestId, id.side, login);
  hold(draft, event, { holdsConnection: (atNtlm || requeues > 0) && requeues < MAX_REQUEUES });
}

/**
 * Squid and Apache take no NEGOTIATE on a connection that has had a logon, so it is closed and the login
 * starts again. Test: "two typos, each corrected and reloaded at once" in login/domain.test.ts.
 */
function planFor(login: Running, event: ResponseEvent): Plan {
  if (login.closing) return { restart: "always", connectionLost: false };
  const { side } = login.id;
  const negotiated = isBoundToConnection(login.scheme) && login.resends === 1;
  const rejected = negotiated && rejectsNegotiate(responseAt(event, side), side === "proxy");
  // A server that refuses NTLM under Negotiate wants Kerberos, whatever becomes of the connection.
  const wantsKerberos = rejected && login.scheme === "negotiate";
  return {
    restart: rejected && login.rejections + 1 < MAX_STARTS ? "if-used" : undefined,
    connectionLost: negotiated && !wantsKerberos && closesConnection(event.headers),
  };
}
