/**
 * All that a content script may say: one of its page's requests needs a login. The background treats the
 * sender as the web page, and acts only on a challenge that it has seen for itself.
 */
export interface RetryAsk {
  retry: string;
  method: string;
  /** The page made the request without credentials. */
  omitted?: boolean;
  /** It has not been sent yet: a form or WebSocket that the page holds until the answer. */
  ahead?: boolean;
}

/** Send the request again, like this. The URL's fragment is a one-off number, and no token. */
export type RetryAnswer = { url: string; method: string } | null;

/** Names of the DOM events between the page's world and the content script's. Details are JSON. */
export const ASK_EVENT = "postern:ask";
export const ANSWER_EVENT = "postern:answer";

/** Starts the fragment of a request that only its page may send again. It keeps the request out of the loop. */
export const PAGE_MARK = "#postern-page";

/** No login needs more resends than this. */
export const MAX_RETRIES = 12;

export function isRetryAsk(message: unknown): message is RetryAsk {
  const ask = message as Partial<RetryAsk> | null;
  return typeof ask?.retry === "string" && typeof ask.method === "string";
}
