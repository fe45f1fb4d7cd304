import { ANSWER_EVENT, ASK_EVENT, PAGE_MARK, type RetryAnswer, type RetryAsk } from "../retry-message.ts";

/** From the page's world: asks the content script whether to send a failed request again. */
export function askFromPage(ask: RetryAsk): Promise<RetryAnswer> {
  const id = Math.random();
  return new Promise((resolve) => {
    const listener = (event: Event) => {
      const reply = JSON.parse((event as CustomEvent<string>).detail) as { id: number; answer: RetryAnswer };
      if (reply.id !== id) return;
      removeEventListener(ANSWER_EVENT, listener);
      resolve(reply.answer);
    };
    addEventListener(ANSWER_EVENT, listener);
    // The content script cancels the event to show that it is there.
    const detail = JSON.stringify({ id, ask });
    if (dispatchEvent(new CustomEvent(ASK_EVENT, { detail, cancelable: true }))) {
      removeEventListener(ANSWER_EVENT, listener);
      resolve(null);
    }
  });
}

/** In the content script: passes the page's questions on. */
export function relayAsks(send: (ask: RetryAsk) => Promise<RetryAnswer>): void {
  addEventListener(ASK_EVENT, async (event) => {
    event.preventDefault();
    const { id, ask } = JSON.parse((event as CustomEvent<string>).detail) as { id: number; ask: RetryAsk };
    const answer = await send({
      retry: String(ask.retry),
      method: String(ask.method),
      omitted: Boolean(ask.omitted),
      ahead: Boolean(ask.ahead),
    });
    dispatchEvent(new CustomEvent(ANSWER_EVENT, { detail: JSON.stringify({ id, answer }) }));
  });
}

/** Whether a request in this credentials mode goes without them. */
export function omitsCredentials(url: string, mode: RequestCredentials): boolean {
  return mode === "omit" || (mode === "same-origin" && new URL(url).origin !== location.origin);
}

export function withPageMark(url: string): string {
  return url.split("#", 1)[0] + PAGE_MARK;
}
