import type { LoginRequest } from "../../auth/index.ts";
import type { Challenges } from "../../http-auth/handshake.ts";
import { originOfUrl, siteChallenger, valuesOf } from "../headers.ts";
import type { RequestFacts, ResponseEvent, Side } from "./events.ts";
import type { RequestState } from "./state.ts";

/**
 * A redirect would fail or show with `redirect: "manual"`, and a WebSocket follows none.
 * Test: the fetch and WebSocket rows of login/coverage.test.ts.
 */
const RETRIED_TYPES = ["xmlhttprequest", "websocket"];

export function canRedirect({ type }: RequestFacts, side: Side): boolean {
  return side === "site" && !RETRIED_TYPES.includes(type);
}

/** Who would have sent a challenge with this status. */
export function sideOf({ status }: ResponseEvent): Side {
  return status === 407 ? "proxy" : "site";
}

/** What Firefox caches NTLM credentials by, and counts connections by. */
export function realmOf({ url, cookieStoreId, proxy }: RequestFacts, side: Side): string {
  return side === "proxy" ? `proxy ${proxy?.host}:${proxy?.port}` : `${cookieStoreId} ${originOfUrl(url)}`;
}

/** Null for a 407 that came through no proxy. */
export function loginRequestOf(
  { request, headers }: RequestState,
  side: Side,
  demand: Challenges,
): LoginRequest | null {
  const { url, method, type, tabId, originUrl, documents, context, proxy } = request;
  const challenger = side === "site" ? siteChallenger(url) : proxy && { proxy: true, ...proxy };
  if (!challenger) return null;
  const [origin] = valuesOf(headers, "origin");
  // Firefox names no initiator for a sandboxed page, just as for the user.
  const unnamed = type === "main_frame" || type === "other" ? origin : "null";
  // A site's service worker hides the page behind a request, but passes its Origin on.
  const around = origin && origin !== "null" ? [...documents, origin] : documents;
  return {
    url,
    method,
    type,
    tabId,
    initiator: originUrl ? originOfUrl(originUrl) : unnamed,
    embedders: around.filter((each) => !each.startsWith("about:")).map(originOfUrl),
    context,
    challenger,
    demand,
  };
}
