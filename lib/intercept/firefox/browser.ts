import type { Browser, WebRequest } from "webextension-polyfill";
import { browser as chromiumTyped } from "wxt/browser";
import { stayAwake } from "../../awake.ts";
import { deferred } from "../../waiting.ts";
import { type Clock, SYSTEM_CLOCK } from "../machine.ts";
import { SessionMap } from "../session-map.ts";
import type { BlockingResponse, Details } from "./details.ts";

/** The published types of `wxt/browser` are Chromium's, which lack what Firefox adds to `webRequest`. */
const browser = chromiumTyped as unknown as Browser;

type Blocking = (details: Details) => Promise<BlockingResponse>;

export interface Listeners {
  /** For pages and frames, on every host. */
  frameSent(details: Details): void;
  frameReceived: Blocking;
  /** For every request. */
  authRequired: Blocking;
  /** On the watched hosts. */
  beforeSend: Blocking;
  otherReceived: Blocking;
  finished(details: Details): void;
  tabClosed(tabId: number): void;
}

/** All that the interceptor uses of Firefox. Tests pass their own. */
export interface FirefoxBrowser {
  clock: Clock;
  /** By realm: true where Firefox has cached the decoy, and false where it has dropped a copy since. */
  decoyed: Pick<SessionMap<boolean>, "loaded" | "get" | "set" | "values">;
  /** Call it at start-up, once. */
  listen(listeners: Listeners): void;
  /** Sets the match patterns of the watched hosts. */
  watch(urls: string[]): void;
  /** The server's leaf certificate in DER, while the request is held at its response. */
  certificateOf(requestId: string): Promise<Uint8Array | undefined>;
  /** Sends a GET that follows no redirect, and gives its status. */
  fetch(url: string, timeout: number): Promise<number>;
}

const EVERYWHERE = ["<all_urls>"];
const FRAMES: WebRequest.ResourceType[] = ["main_frame", "sub_frame"];

/**
 * Pages and frames are watched everywhere, by listeners that wake a stopped background. Firefox would write a
 * waking listener's hosts to disk, so the others are added later, and the background stays awake while it has
 * them. Tests: "after a lock, the profile holds no saved host" in login/isolation.test.ts, and "the elements
 * of an unrelated page do not wake the background" in login/faults.test.ts.
 */
export function realFirefox(): FirefoxBrowser {
  const { webRequest } = browser;
  let listeners: Listeners | undefined;
  let watching = deferred();
  return {
    clock: SYSTEM_CLOCK,
    decoyed: new SessionMap<boolean>("decoyed"),

    listen(given) {
      listeners = given;
      const frames = { urls: EVERYWHERE, types: FRAMES };
      webRequest.onSendHeaders.addListener(given.frameSent, frames, ["requestHeaders"]);
      webRequest.onHeadersReceived.addListener(given.frameReceived, frames, ["blocking", "responseHeaders"]);
      // A function of its own, since `watch` removes `finished`.
      webRequest.onErrorOccurred.addListener((details) => given.finished(details), frames);
      webRequest.onAuthRequired.addListener(given.authRequired, { urls: EVERYWHERE }, ["blocking"]);
      browser.tabs.onRemoved.addListener(given.tabClosed);
    },

    watch(urls) {
      if (!listeners) return;
      const { beforeSend, otherReceived, finished } = listeners;
      watching.resolve();
      webRequest.onBeforeSendHeaders.removeListener(beforeSend);
      webRequest.onHeadersReceived.removeListener(otherReceived);
      webRequest.onResponseStarted.removeListener(finished);
      webRequest.onErrorOccurred.removeListener(finished);
      if (urls.length === 0) return;
      watching = deferred();
      void stayAwake(watching.promise);
      const others = { urls, types: resourceTypes().filter((type) => !FRAMES.includes(type)) };
      webRequest.onBeforeSendHeaders.addListener(beforeSend, { urls }, ["blocking", "requestHeaders"]);
      webRequest.onHeadersReceived.addListener(otherReceived, others, ["blocking", "responseHeaders"]);
      webRequest.onResponseStarted.addListener(finished, { urls });
      webRequest.onErrorOccurred.addListener(finished, others);
    },

    async certificateOf(requestId) {
      const { certificates } = await webRequest.getSecurityInfo(requestId, { rawDER: true });
      const der = certificates?.[0]?.rawDER;
      return der && Uint8Array.from(der);
    },

    async fetch(url, timeout) {
      const { status, body } = await fetch(url, {
        credentials: "include",
        cache: "no-store",
        redirect: "manual",
        signal: AbortSignal.timeout(timeout),
      });
      void body?.cancel();
      return status;
    },
  };
}

function resourceTypes(): WebRequest.ResourceType[] {
  const { ResourceType } = browser.webRequest as unknown as {
    ResourceType: Record<string, WebRequest.ResourceType>;
  };
  return Object.values(ResourceType);
}
