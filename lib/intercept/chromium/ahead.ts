import type { Browser } from "wxt/browser";
import { deferred } from "../../waiting.ts";
import { originOfUrl } from "../headers.ts";
import type { Answerer } from "./answer.ts";
import type { Origins } from "./origins.ts";
import { ownFetch } from "./own-fetch.ts";
import type { ResendStrategy } from "./replay.ts";
import type { RetryAnswer, RetryAsk } from "./retry-message.ts";

/**
 * Logs a form's POST or a WebSocket in before it is sent, on an SRD site that asks every request for a login.
 * A page can ask this only for its own origin, which it could as well send a request to.
 */
export async function logInAhead(
  { retry: url, method }: RetryAsk,
  { tab, frameId = 0, origin }: Browser.runtime.MessageSender,
  origins: Origins,
  answerer: Answerer,
): Promise<RetryAnswer> {
  const tabId = tab?.id;
  if (tabId === undefined || origin !== originOfUrl(url) || !origins.of(origin).cookieless) return null;
  const bare = await ownFetch(url, { method: "HEAD" }).catch(() => null);
  if (bare?.status !== 401) return null;

  const socket = url.startsWith("ws");
  const match = { url, tabIds: [tabId, -1], initiator: origin, ...(socket && { type: "websocket" }) };
  const ready = deferred<RetryAnswer>();
  const go = () => ready.resolve(null);
  const strategy: ResendStrategy = { holds: false, ready: async () => ({ match, go }), close: go };
  const type = socket ? "websocket" : "form";
  const challenge = { requestId: "", url, method, type, tabId, frameId, initiator: origin };
  void answerer.answer({ ...challenge, responseHeaders: bare.headers }, strategy);
  return ready.promise;
}
