import { withoutFragment } from "../../auth/index.ts";
import { isBoundToConnection } from "../../http-auth/handshake.ts";
import { answerHeader, type Header, valuesOf } from "../headers.ts";
import { namesDecoy } from "./decoy.ts";
import { type SendEvent, SIDES, type Side } from "./events.ts";
import { answer } from "./scheduler.ts";
import { type Draft, type Login, loginAt, type Running, setLogin } from "./state.ts";

/** Lets the request leave, with each leg that is armed for its URL and with no other token of ours. */
export function send(draft: Draft, event: SendEvent): void {
  const { id, url } = event.request;
  const remove: string[] = [];
  const add: Header[] = [];
  for (const side of SIDES) {
    const login = loginAt(draft, id, side);
    const name = answerHeader(side === "proxy");
    if (login?.phase === "running" && login.armed && missedDecoy(event, login)) {
      const start = { scheme: login.scheme, leg: login.armed };
      const { url, offer } = login;
      setLogin(draft, id, side, {
        phase: "waiting",
        id: login.id,
        url,
        offer,
        requeues: 0,
        start,
        wentBare: true,
      });
      remove.push(name);
    } else if (login?.phase === "running" && login.armed && login.url === withoutFragment(url)) {
      remove.push(name, ...(side === "site" ? ["auth-id"] : []));
      add.push(...login.armed.headers);
      setLogin(draft, id, side, { ...login, armed: undefined, sent: login.armed });
      draft.effects.push({ type: "prepare", login: login.id });
    } else if (isLeftOver(event, side, login)) remove.push(name);
  }
  const site = loginAt(draft, id, "site");
  // A retry has the headers of the request before it, so "close" must be taken back.
  // Test: "a connection that takes no more NTLM logins" in login/faults.test.ts.
  if (site?.phase === "running" && site.rejections > 0) {
    remove.push("connection");
    add.push({ name: "Connection", value: site.closing ? "close" : "keep-alive" });
  }
  answer(draft, event, remove.length > 0 ? { remove, add } : {});
}

/**
 * A Basic login that the user typed for no realm is cached in the decoy's place. Firefox answers the decoy with
 * it, and could not go on to a second leg. Challenged once more, it drops that login and takes the decoy.
 * Source: "using cached credentials" in netwerk/protocol/http/nsHttpChannelAuthProvider.cpp.
 * Test: "Basic with no realm" in login/stepping-aside-firefox.test.ts.
 */
function missedDecoy({ headers }: SendEvent, { id, scheme, sent, wentBare }: Running): boolean {
  const [value] = valuesOf(headers, answerHeader(id.side === "proxy"));
  return isBoundToConnection(scheme) && !sent && !wentBare && Boolean(value?.startsWith("Basic "));
}

/**
 * Whether Firefox made this header from the decoy, or kept it from a leg that must not go out again. When a
 * request goes bare in place of the decoy's and is challenged, Firefox drops the decoy and asks the user.
 * Test: login/stepping-aside-firefox.test.ts.
 */
function isLeftOver({ headers, decoyed }: SendEvent, side: Side, login: Login | undefined): boolean {
  const name = answerHeader(side === "proxy");
  const [value] = valuesOf(headers, name);
  if (value === undefined) return false;
  if (login && "sent" in login && valuesOf(login.sent?.headers, name).includes(value)) return true;
  return (value.startsWith("NTLM ") && decoyed.includes(side)) || namesDecoy(value);
}
