import { browser } from "wxt/browser";
import type { BrowserAuth } from "./browser-auth.ts";
import type { Dispatcher, Response } from "./dispatcher.ts";
import { isRetryAsk } from "./retry-message.ts";
import { HELD_TYPES, RETRIED_TYPES } from "./rules.ts";

/** Chromium writes a listener's URL filter to disk, so none of these may name a saved host. */
const urls = ["<all_urls>"];
const OTHERS = [...RETRIED_TYPES, "font", "object", "ping", "websocket"];
const CERTIFICATE = "securityInfoRawDer";

interface Event<Listener> {
  addListener(listener: Listener, filter: never, extra: never): void;
  removeListener(listener: Listener): void;
}

/** Adds the listeners. None holds a request but `onAuthRequired`, which fires only for a challenge. */
export function listen(dispatcher: Dispatcher, browserAuth: BrowserAuth): void {
  const { webRequest } = browser;
  const renewals: (() => void)[] = [];

  function on<Listener>(
    event: Event<Listener>,
    listener: Listener,
    types?: readonly string[],
    ...extra: string[]
  ): void {
    const add = () => event.addListener(listener, { urls, types } as never, extra as never);
    add();
    renewals.push(() => {
      event.removeListener(listener);
      add();
    });
  }

  // It must call back: returning a promise would hang the request.
  const authRequired: Parameters<typeof webRequest.onAuthRequired.addListener>[0] = (details, callback) => {
    browserAuth.required(details).then(callback, () => callback?.({ cancel: true }));
    return undefined;
  };
  on(webRequest.onAuthRequired, authRequired, undefined, "asyncBlocking", "responseHeaders");
  // "extraHeaders" shows cookies, which only a frame's replay needs, and slows a request down.
  for (const [types, extra] of [
    [HELD_TYPES, ["extraHeaders"]],
    [OTHERS, []],
  ] as const) {
    on(webRequest.onSendHeaders, (each) => dispatcher.sent(each), types, "requestHeaders", ...extra);
    on(
      webRequest.onBeforeRedirect,
      (each) => dispatcher.redirected(each),
      types,
      "responseHeaders",
      ...extra,
    );
    on(
      webRequest.onResponseStarted,
      (each) => dispatcher.responseStarted(each),
      types,
      "responseHeaders",
      ...extra,
    );
  }
  on(
    webRequest.onHeadersReceived,
    (each) => void dispatcher.headersReceived(each),
    HELD_TYPES,
    "responseHeaders",
  );
  // Where the feature is off, this listener is accepted and never called. So it must be one of its own.
  if (Object.values<string>(webRequest.OnHeadersReceivedOptions).includes(CERTIFICATE)) {
    const listener = (each: Response) => void dispatcher.headersReceived(each);
    on(webRequest.onHeadersReceived, listener, HELD_TYPES, "responseHeaders", CERTIFICATE);
  }
  on(webRequest.onCompleted, (each) => dispatcher.completed(each));
  on(webRequest.onErrorOccurred, (each) => dispatcher.failed(each));
  browser.tabs.onRemoved.addListener((tabId) => dispatcher.tabClosed(tabId));
  // Listeners that were added while site access was withheld stay dead after it is granted.
  browser.permissions.onAdded.addListener(() => {
    for (const renew of renewals) renew();
  });
  browser.runtime.onMessage.addListener((message, sender, respond) => {
    if (!isRetryAsk(message)) return false;
    void dispatcher.ask(message, sender).then(respond);
    return true;
  });
}
