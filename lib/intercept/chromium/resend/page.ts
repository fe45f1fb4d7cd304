import type { Browser } from "wxt/browser";
import { originOfUrl } from "../../headers.ts";
import type { ElementWatch } from "../element-watch.ts";
import type { Origins } from "../origins.ts";
import type { OwnRequests } from "../own-requests.ts";
import type { RequestTable } from "../requests/table.ts";
import type { RetryAnswer, RetryAsk } from "../retry-message.ts";

export interface AskParts {
  table: RequestTable;
  own: OwnRequests;
  origins: Origins;
  elementWatch: ElementWatch;
}

/** Answers a content script that asks whether to send a request again, or to wait before it sends one. */
export async function answerPage(
  parts: AskParts,
  ask: RetryAsk,
  from: Browser.runtime.MessageSender,
): Promise<RetryAnswer> {
  const { table, own, origins, elementWatch } = parts;
  const { tab, frameId = 0, origin } = from;
  const tabId = tab?.id;
  if (tabId === undefined) return null;
  if (!ask.ahead) {
    const mayBeMissed = elementWatch.hasJustStarted();
    return table.hold((token) => ({
      type: "asked",
      token,
      ask,
      sender: { tabId, frameId, origin },
      mayBeMissed,
    }));
  }
  // A form's POST or a WebSocket logs in before it is sent, on an SRD site that asks every request for a login.
  // A page can ask this only for its own origin, which it could as well send a request to.
  const { retry: url, method } = ask;
  if (origin !== originOfUrl(url) || !origins.of(origin).cookieless) return null;
  const bare = await own.send({ url, method: "HEAD" }).catch(() => null);
  if (bare?.status !== 401) return null;
  const type = url.startsWith("ws") ? "websocket" : "form";
  return table.hold((token) => ({
    type: "challenged",
    via: "ahead",
    token,
    details: { requestId: token, url, method, type, tabId, frameId, initiator: origin },
    response: { status: bare.status, headers: bare.headers },
  }));
}
