import type { Unanswered } from "../../auth/index.ts";
import { isBoundToConnection } from "../../http-auth/handshake.ts";
import { challengeHeader } from "../headers.ts";
import { decoyFor } from "./decoy.ts";
import type { ResponseEvent } from "./events.ts";
import { canRedirect, sideOf } from "./facts.ts";
import { answer } from "./scheduler.ts";
import { type Draft, loginAt, type Running, setLogin, type Waiting } from "./state.ts";

// The answers to a challenge: the ways to make Firefox send the request again, and to leave it at that.

/** Firefox follows 20 redirects, and a login needs three. */
export const MAX_REDIRECTED_REQUEUES = 8;

/** Sends the request again for the armed leg. A redirect may take another connection, so NTLM needs a retry. */
export function resend(draft: Draft, event: ResponseEvent, login: Running): void {
  const { request } = event;
  setLogin(draft, request.id, login.id.side, { ...login, resends: login.resends + 1 });
  if (canRedirect(request, login.id.side) && !isBoundToConnection(login.scheme))
    answer(draft, event, { redirectUrl: request.url });
  else retry(draft, event, [decoyFor(login.resends)]);
}

/** Sends the request again bare. */
export function requeue(draft: Draft, event: ResponseEvent, login: Waiting): void {
  const { request } = event;
  setLogin(draft, request.id, login.id.side, { ...login, requeues: login.requeues + 1 });
  if (canRedirect(request, login.id.side) && login.requeues < MAX_REDIRECTED_REQUEUES)
    answer(draft, event, { redirectUrl: request.url });
  else retry(draft, event, [decoyFor(0)]);
}

/**
 * Firefox ranks Negotiate first. If it has no ticket for the site it takes the decoy, and the request comes
 * back bare. Source: Rank and OnAuthCancelled in netwerk/protocol/http/nsHttpChannelAuthProvider.cpp.
 * Test: the locked cases of login/desktop-sign-on.test.ts.
 */
export function yieldToBrowser(draft: Draft, event: ResponseEvent): void {
  setLogin(draft, event.request.id, sideOf(event), { phase: "browser-first" });
  retry(draft, event, ["Negotiate", decoyFor(0)]);
}

/** Without its challenge, Firefox shows the server's page and no dialog. */
export function leave(draft: Draft, event: ResponseEvent, unanswered: Unanswered): void {
  const side = sideOf(event);
  const login = loginAt(draft, event.request.id, side);
  const sent = login && "sent" in login ? login.sent : undefined;
  setLogin(draft, event.request.id, side, { phase: "closed", unanswered, sent });
  // Firefox will answer with the decoy, so a restarted background must watch this host again.
  if (unanswered === "pass" && event.decoyed.includes(side))
    draft.effects.push({ type: "decoy-shown", request: event.request, side });
  answer(draft, event, unanswered === "stop" ? { remove: [challengeHeader(side === "proxy")] } : {});
}

function retry(draft: Draft, event: ResponseEvent, challenges: string[]): void {
  const side = sideOf(event);
  const name = challengeHeader(side === "proxy");
  draft.effects.push({ type: "decoy-shown", request: event.request, side });
  answer(draft, event, { remove: [name], add: challenges.map((value) => ({ name, value })) });
}
