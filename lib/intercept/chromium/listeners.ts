import { browser } from "wxt/browser";
import type { BrowserAuth } from "./browser-auth.ts";
import type { Dispatcher, Response } from "./dispatcher.ts";
import type { ElementWatch } from "./element-watch.ts";
import { isRetryAsk } from "./retry-message.ts";
import { HELD_TYPES } from "./rules.ts";

/** Chromium writes a listener's URL filter to disk, so none of these may name a saved host. */
const urls = ["<all_urls>"];
const ELEMENTS = ["image", "script", "stylesheet", "media", "font", "object"];
const CERTIFICATE = "securityInfoRawDer";

interface Event<Listener> {
  addListener(listener: Listener, filter: never, extra: never): void;
  removeListener(listener: Listener): void;
}

/** Adds a listener, or with false removes it. */
type Switch = (on: boolean) => void;

function switchFor<Listener>(
  event: Event<Listener>,
  listener: Listener,
  types?: readonly string[],
  ...extra: string[]
): Switch {
  return (on) =>
    on
      ? event.addListener(listener, { urls, types } as never, extra as never)
      : event.removeListener(listener);
}

function observers(dispatcher: Dispatcher, types: readonly string[], ...extra: string[]): Switch[] {
  const { onSendHeaders, onBeforeRedirect, onResponseStarted, onCompleted } = browser.webRequest;
  return [
    switchFor(onSendHeaders, (each) => dispatcher.sent(each), types, "requestHeaders", ...extra),
    switchFor(onBeforeRedirect, (each) => dispatcher.redirected(each), types, "responseHeaders", ...extra),
    switchFor(
      onResponseStarted,
      (each) => dispatcher.responseStarted(each),
      types,
      "responseHeaders",
      ...extra,
    ),
    switchFor(onCompleted, (each) => dispatcher.completed(each), types),
  ];
}

/** Adds the listeners. None holds a request but `onAuthRequired`, which fires only for a challenge. */
export function listen(dispatcher: Dispatcher, browserAuth: BrowserAuth, elementWatch: ElementWatch): void {
  const { onAuthRequired, onHeadersReceived, onErrorOccurred, OnHeadersReceivedOptions, ResourceType } =
    browser.webRequest;
  // It must call back: returning a promise would hang the request.
  const authRequired: Parameters<typeof onAuthRequired.addListener>[0] = (details, callback) => {
    browserAuth.required(details).then(callback, () => callback?.({ cancel: true }));
    return undefined;
  };
  const headersReceived = (...extra: string[]) => {
    const listener = (each: Response) => void dispatcher.headersReceived(each);
    return switchFor(onHeadersReceived, listener, HELD_TYPES, "responseHeaders", ...extra);
  };
  // Calls, such as fetch, may belong to no tab or outlive their page. A login on a type that nobody observes
  // would never be concluded, so these are all the others that the browser knows.
  const calls = Object.values<string>(ResourceType).filter(
    (type) => ![...HELD_TYPES, ...ELEMENTS].includes(type),
  );
  const always = [
    switchFor(onAuthRequired, authRequired, undefined, "asyncBlocking", "responseHeaders"),
    // "extraHeaders" shows cookies, which only a frame's replay needs, and slows a request down.
    ...observers(dispatcher, HELD_TYPES, "extraHeaders"),
    ...observers(dispatcher, calls),
    headersReceived(),
    // Where the feature is off, this listener is accepted and may never be called. So it is one of its own.
    ...(Object.values<string>(OnHeadersReceivedOptions).includes(CERTIFICATE)
      ? [headersReceived(CERTIFICATE)]
      : []),
    switchFor(onErrorOccurred, (each) => dispatcher.failed(each)),
  ];
  const ofElements = observers(dispatcher, ELEMENTS);
  let active = [...always, ...ofElements];

  for (const turn of active) turn(true);
  elementWatch.follow((watching) => {
    for (const turn of ofElements) turn(watching);
    active = watching ? [...always, ...ofElements] : always;
  });
  // Listeners that were added while site access was withheld stay dead after it is granted.
  browser.permissions.onAdded.addListener(() => {
    for (const turn of active) {
      turn(false);
      turn(true);
    }
  });
  browser.tabs.onRemoved.addListener((tabId) => dispatcher.tabClosed(tabId));
  browser.runtime.onMessage.addListener((message, sender, respond) => {
    if (!isRetryAsk(message)) return false;
    void dispatcher.ask(message, sender).then(respond);
    return true;
  });
}
