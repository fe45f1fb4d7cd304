import type { Unanswered } from "../../auth/index.ts";
import { closesConnection } from "../headers.ts";
import type { LoginId, Start, WireLeg } from "./events.ts";
import { realmOf, sideOf } from "./facts.ts";
import { leave, resend } from "./resending.ts";
import { endWait } from "./responses.ts";
import { send } from "./sending.ts";
import { type Draft, type Running, setLogin, type Waiting } from "./state.ts";

// What the login code reports. A report about a login that has been given up changes nothing.

function find(draft: Draft, { requestId, side, serial }: LoginId) {
  const record = draft.requests.get(requestId);
  const login = record?.[side];
  if (!record || !login || !("id" in login) || login.id.serial !== serial) return undefined;
  const event = record.held?.event;
  const heldAt = event?.type === "response" ? sideOf(event) : "site";
  return { request: record.request, login, event: heldAt === side ? event : undefined };
}

export function onStarted(draft: Draft, id: LoginId, start: Start): void {
  const found = find(draft, id);
  if (found?.login.phase !== "waiting") return;
  const { request, event } = found;
  const login: Waiting = { ...found.login, start };
  if (typeof start === "object")
    draft.underWay = [...draft.underWay, { serial: id.serial, realm: realmOf(request, id.side) }];
  if (!event) setLogin(draft, id.requestId, id.side, login);
  else if (event.type === "response") endWait(draft, event, login);
  else {
    setLogin(draft, id.requestId, id.side, typeof start === "object" ? ahead(login, start) : undefined);
    send(draft, event);
  }
}

function ahead({ id, url, offer }: Waiting, { scheme, leg }: Extract<Start, object>): Running {
  return { phase: "running", id, url, offer, scheme, armed: leg, resends: 0, rejections: 0, ahead: true };
}

export function onContinued(draft: Draft, id: LoginId, next: WireLeg | Unanswered, restarted: boolean): void {
  const { login, event } = find(draft, id) ?? {};
  if (login?.phase !== "running" || event?.type !== "response") return;
  if (typeof next === "string") {
    leave(draft, event, next);
    return;
  }
  const wasRejected = restarted && !login.closing;
  resend(draft, event, {
    ...login,
    armed: next,
    offer: event.headers,
    resends: restarted ? 0 : login.resends,
    rejections: login.rejections + Number(wasRejected),
    closing: wasRejected && id.side === "site" && !closesConnection(event.headers),
  });
}

/** An attempt that has heard nothing for long ends by itself. A leg that it made must then stay in. */
export function onEnded(draft: Draft, id: LoginId): void {
  draft.underWay = draft.underWay.filter(({ serial }) => serial !== id.serial);
  const { login } = find(draft, id) ?? {};
  if (login?.phase === "waiting" && typeof login.start === "object")
    setLogin(draft, id.requestId, id.side, { ...login, start: "stop" });
  else if (login?.phase === "running" && login.armed)
    setLogin(draft, id.requestId, id.side, { phase: "closed", unanswered: "stop", sent: login.sent });
}
