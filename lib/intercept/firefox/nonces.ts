import { isSuccess, withoutFragment, withoutQuery } from "../../auth/index.ts";
import { chooseDigest } from "../../http-auth/digest.ts";
import { challengesOf, type Header, originOfUrl } from "../headers.ts";
import type { ResponseEvent, SendEvent } from "./events.ts";
import { canRedirect, loginRequestOf, realmOf } from "./facts.ts";
import { hold } from "./scheduler.ts";
import { type Draft, newLoginId, type RecentNonce, type Running, setLogin } from "./state.ts";

/*
 * Some Digest devices keep one nonce, and each challenge ends the one before. If a page's images all went
 * bare, only one of them could log in. So, as in browsers, they answer the page's challenge ahead.
 * Test: "Digest with one nonce for all clients" in differential/table.test.ts.
 */

/** As long as the lockout budget lets requests log in side by side. */
export const REUSE_FOR = 2_000;
/** How long a request waits for its answer before it goes bare. */
export const AHEAD_WAIT = 1_000;
const SINGLE_USE_MEMORY = 3_600_000;
export const MAX_NONCES = 100;
const FRAMES = ["main_frame", "sub_frame"];

/** Holds a request of a page that has just logged in by Digest, and starts its login. False for any other. */
export function startAhead(draft: Draft, event: SendEvent): boolean {
  const { request } = event;
  const record = draft.requests.get(request.id);
  // Only Firefox's own retry tells whether a script's call may have credentials.
  if (draft.nonces.size === 0 || !record || record.site || !canRedirect(request, "site")) return false;
  const { offer, folder = "" } = recentNonce(draft, realmOf(request, "site")) ?? {};
  if (!offer || FRAMES.includes(request.type) || !request.url.startsWith(folder)) return false;
  const asked = loginRequestOf(record, "site", challengesOf(offer));
  const origin = originOfUrl(request.url);
  if (!asked || [asked.initiator, ...asked.embedders].some((each) => each !== origin)) return false;
  const id = newLoginId(draft, request.id, "site");
  const url = withoutFragment(request.url);
  setLogin(draft, request.id, "site", { phase: "waiting", id, url, offer, requeues: 0 });
  hold(draft, event, { releaseAt: draft.now + AHEAD_WAIT });
  draft.effects.push({ type: "start", login: id, request: asked, ahead: true, mayYield: false });
  return true;
}

/** Takes in the last response of a site's login. */
export function rememberNonce(draft: Draft, { request, status }: ResponseEvent, login: Running): void {
  if (login.scheme !== "digest" || !isSuccess(status)) return;
  const realm = realmOf(request, "site");
  const known = recentNonce(draft, realm);
  if (known && !known.offer) return;
  const until = draft.now + REUSE_FOR;
  if (FRAMES.includes(request.type)) {
    const folder = withoutQuery(request.url).replace(/[^/]*$/, "");
    store(draft, realm, { offer: login.offer, folder, until });
  } else if (known && login.ahead) store(draft, realm, { ...known, until });
}

/** Whether an answer that went ahead drew another challenge than the one it was for. No more go ahead then. */
export function outdatesNonce(draft: Draft, { request, headers }: ResponseEvent, login: Running): boolean {
  const read = (offer: Header[]) => chooseDigest(challengesOf(offer).challenges);
  const [used, next] = [read(login.offer), read(headers)];
  if (!next?.stale && used?.nonce === next?.nonce && used?.realm === next?.realm) return false;
  store(draft, realmOf(request, "site"), { folder: "", until: draft.now + SINGLE_USE_MEMORY });
  return true;
}

function recentNonce({ nonces, now }: Draft, realm: string): RecentNonce | undefined {
  const nonce = nonces.get(realm);
  return nonce && nonce.until > now ? nonce : undefined;
}

function store(draft: Draft, realm: string, nonce: RecentNonce): void {
  const others = [...draft.nonces].filter(([key, { until }]) => key !== realm && until > draft.now);
  draft.nonces = new Map([...others.slice(1 - MAX_NONCES), [realm, nonce]]);
}
