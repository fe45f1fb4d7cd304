import { browser } from "wxt/browser";
import { defineContentScript } from "wxt/utils/define-content-script";
import { relayAsks } from "../lib/intercept/chromium/page/ask.ts";
import type { RetryAnswer, RetryAsk } from "../lib/intercept/chromium/retry-message.ts";

export default defineContentScript({
  include: ["chrome"],
  registration: "runtime",
  matches: [],
  noScriptStartedPostMessage: true,
  main() {
    // The call fails once the extension has been updated or removed.
    const send = async (ask: RetryAsk) => browser.runtime.sendMessage<RetryAsk, RetryAnswer>(ask);
    relayAsks((ask) => send(ask).catch(() => null));
  },
});
