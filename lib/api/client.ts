import { browser } from "wxt/browser";
import { PosternError } from "../errors.ts";
import type { Api } from "./api.ts";
import { ApiError } from "./errors.ts";
import type { Call, Notification, Reply, Topic } from "./wire.ts";

async function call(method: string, args: unknown[]): Promise<unknown> {
  // Chromium sends messages as JSON, which would turn a missing argument into null.
  while (args.length > 0 && args.at(-1) === undefined) args.pop();
  let reply: Reply | undefined;
  let cause: unknown;
  try {
    reply = await browser.runtime.sendMessage({ api: method, args } satisfies Call);
  } catch (error) {
    cause = error;
  }
  if (!reply) throw new ApiError("api-unreachable", "Postern's background did not answer", { cause });
  if (!("error" in reply)) return reply.value;
  const { code, message, details } = reply.error;
  throw new PosternError(code, message, { details });
}

/** The background, as a page sees it. A call fails only with a `PosternError`. */
export const api = new Proxy({} as Api, {
  get: (_, method) =>
    typeof method === "string" && method !== "then" ? (...args: unknown[]) => call(method, args) : undefined,
});

/** Calls `listener` whenever one of `topics` changes. Returns a function that stops it. */
export function subscribe(topics: readonly Topic[], listener: (topic: Topic) => void): () => void {
  const onMessage = (message: unknown): undefined => {
    const changed = (message as Partial<Notification> | null)?.changed;
    if (changed && topics.includes(changed)) listener(changed);
  };
  browser.runtime.onMessage.addListener(onMessage);
  return () => browser.runtime.onMessage.removeListener(onMessage);
}
