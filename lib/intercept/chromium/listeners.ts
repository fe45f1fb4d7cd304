import { type Browser, browser } from "wxt/browser";
import type { Header } from "../headers.ts";
import type { BrowserAuth } from "./browser-auth.ts";
import { detailsOf } from "./details.ts";
import type { ElementWatch } from "./element-watch.ts";
import type { RequestDetails, ResponseHead } from "./requests/state.ts";
import type { RequestTable } from "./requests/table.ts";
import { HELD_TYPES } from "./rules.ts";

/** Chromium writes a listener's URL filter to disk, so none of these may name a saved host. */
const urls = ["<all_urls>"];
const ELEMENTS = ["image", "script", "stylesheet", "media", "font", "object"];
const CERTIFICATE = "securityInfoRawDer";

interface Event<Listener> {
  addListener(listener: Listener, filter: never, extra: never): void;
  removeListener(listener: Listener): void;
}

interface Reported {
  statusCode: number;
  responseHeaders?: Header[];
  securityInfo?: { certificates?: { rawDER?: ArrayBuffer }[] };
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

function responseOf(each: RequestDetails & Reported): { details: RequestDetails; response: ResponseHead } {
  const der = each.securityInfo?.certificates?.[0]?.rawDER;
  const certificate = der && [...new Uint8Array(der)];
  return {
    details: detailsOf(each),
    response: { status: each.statusCode, headers: each.responseHeaders, certificate },
  };
}

function observers(table: RequestTable, types: readonly string[], ...extra: string[]): Switch[] {
  const { onSendHeaders, onBeforeRedirect, onResponseStarted, onCompleted } = browser.webRequest;
  const sent = (each: Browser.webRequest.OnSendHeadersDetails) =>
    table.dispatch({ type: "sent", details: detailsOf(each), headers: each.requestHeaders });
  const redirected = (each: Browser.webRequest.OnBeforeRedirectDetails) =>
    table.dispatch({ type: "redirected", ...responseOf(each), to: each.redirectUrl });
  const response = (each: RequestDetails & Reported) =>
    table.dispatch({ type: "response", ...responseOf(each) });
  const completed = (each: Browser.webRequest.OnCompletedDetails) =>
    table.dispatch({ type: "completed", details: detailsOf(each), fromCache: each.fromCache });
  return [
    switchFor(onSendHeaders, sent, types, "requestHeaders", ...extra),
    switchFor(onBeforeRedirect, redirected, types, "responseHeaders", ...extra),
    switchFor(onResponseStarted, response, types, "responseHeaders", ...extra),
    switchFor(onCompleted, completed, types),
  ];
}

/** Adds webRequest's listeners. None holds a request but `onAuthRequired`, which fires only for a challenge. */
export function listen(table: RequestTable, browserAuth: BrowserAuth, elementWatch: ElementWatch): void {
  const { onAuthRequired, onHeadersReceived, onErrorOccurred, OnHeadersReceivedOptions, ResourceType } =
    browser.webRequest;
  // It must call back: returning a promise would hang the request.
  const authRequired: Parameters<typeof onAuthRequired.addListener>[0] = (each, callback) => {
    const { details, response } = responseOf(each);
    browserAuth.required(details, response, each).then(callback, () => callback?.({ cancel: true }));
    return undefined;
  };
  // Only this event shows a response that a rule replaces. Chromium reports one for each URL, and hides the rest.
  const headersReceived = (types: readonly string[], ...extra: string[]) => {
    const listener = (each: RequestDetails & Reported) =>
      void table.dispatch({ type: "headers", ...responseOf(each) });
    return switchFor(onHeadersReceived, listener, types, "responseHeaders", ...extra);
  };
  // Calls, such as fetch, may belong to no tab or outlive their page. A login on a type that nobody observes
  // would never be concluded, so these are all the others that the browser knows.
  const calls = Object.values<string>(ResourceType).filter(
    (type) => ![...HELD_TYPES, ...ELEMENTS].includes(type),
  );
  const showsCertificate = Object.values<string>(OnHeadersReceivedOptions).includes(CERTIFICATE);
  const always = [
    switchFor(onAuthRequired, authRequired, undefined, "asyncBlocking", "responseHeaders"),
    // "extraHeaders" shows cookies, which only a frame's resend needs, and slows a request down.
    ...observers(table, HELD_TYPES, "extraHeaders"),
    ...observers(table, calls),
    headersReceived(HELD_TYPES, "extraHeaders"),
    // Where the feature is off, this listener is accepted and may never be called. So it is one of its own.
    ...(showsCertificate ? [headersReceived(HELD_TYPES, CERTIFICATE)] : []),
    switchFor(onErrorOccurred, (each) =>
      table.dispatch({ type: "failed", details: detailsOf(each), error: each.error }),
    ),
  ];
  const ofElements = [...observers(table, ELEMENTS), headersReceived([...ELEMENTS, "xmlhttprequest"])];
  let active = [...always, ...ofElements];

  for (const turn of active) turn(true);
  elementWatch.follow((watching) => {
    for (const turn of ofElements) turn(watching);
    active = watching ? [...always, ...ofElements] : always;
  });
  // Listeners that were added while site access was withheld stay dead after it is granted. Shown by
  // "withheld site access" in test/browser/ui/logins.test.ts.
  browser.permissions.onAdded.addListener(() => {
    for (const turn of active) {
      turn(false);
      turn(true);
    }
  });
}
