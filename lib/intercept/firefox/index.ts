import browser, { type WebRequest } from "webextension-polyfill";
import type { AuthResponse, Interceptor } from "../../auth/index.ts";
import { stayAwake } from "../../awake.ts";
import { hostKey } from "../../sites/site.ts";
import { deferred } from "../../waiting.ts";
import { Batches } from "./batches.ts";
import { Decoyed } from "./decoy.ts";
import type { ResponseDetails } from "./details.ts";
import { Requests } from "./requests.ts";

const EVERYWHERE = ["<all_urls>"];
const FRAMES: WebRequest.ResourceType[] = ["main_frame", "sub_frame"];

/**
 * Pages and frames are watched everywhere, by listeners that wake a stopped background. Other requests are
 * held only on saved hosts. Firefox would write a waking listener's hosts to disk, so those listeners are
 * added later, and the background stays awake while it has them.
 */
export const interceptFirefox: Interceptor = (auth) => {
  const { webRequest } = browser;
  const decoyed = new Decoyed();
  const requests = new Requests(auth, decoyed);
  const watching = deferred();
  const batches = new Batches((requestId) => requests.waitOf(requestId));
  const authRequired = batches.listener(requests.authRequired.bind(requests));
  const beforeSend = batches.listener(requests.beforeSend.bind(requests));
  const headersReceived = batches.listener(requests.headersReceived.bind(requests));
  const frameReceived = batches.listener((details: ResponseDetails, crowded) =>
    watching.promise.then(() => requests.headersReceived(details, crowded)),
  );
  const finished = requests.finished.bind(requests);

  const frames = { urls: EVERYWHERE, types: FRAMES };
  webRequest.onSendHeaders.addListener(
    (details) => {
      requests.saw(details);
      if (details.type === "main_frame") auth.navigated(details.tabId, details.url, details.requestId);
    },
    frames,
    ["requestHeaders"],
  );
  webRequest.onHeadersReceived.addListener(frameReceived, frames, ["blocking", "responseHeaders"]);
  webRequest.onAuthRequired.addListener(authRequired, { urls: EVERYWHERE }, ["blocking"]);

  let watched = "";
  let watch = deferred();

  function watchOnly(hosts: string[]): void {
    watched = hosts.join();
    watch.resolve();
    webRequest.onBeforeSendHeaders.removeListener(beforeSend);
    webRequest.onHeadersReceived.removeListener(headersReceived);
    webRequest.onResponseStarted.removeListener(finished);
    webRequest.onErrorOccurred.removeListener(finished);
    if (hosts.length === 0) return;
    watch = deferred();
    void stayAwake(watch.promise);
    const urls = hosts.includes("*") ? EVERYWHERE : hosts.map((host) => `*://${host}/*`);
    const types = resourceTypes().filter((type) => !FRAMES.includes(type));
    webRequest.onBeforeSendHeaders.addListener(beforeSend, { urls }, ["blocking", "requestHeaders"]);
    webRequest.onHeadersReceived.addListener(headersReceived, { urls, types }, [
      "blocking",
      "responseHeaders",
    ]);
    webRequest.onResponseStarted.addListener(finished, { urls });
    webRequest.onErrorOccurred.addListener(finished, { urls });
  }

  auth.onEntries(async () => {
    await decoyed.loaded;
    const entries = await auth.entries();
    // A locked vault leaves the hosts as they are, so that an open page can still ask for an unlock.
    const saved = entries?.map(({ owner, site }) => (owner.kind === "proxy" ? "*" : hostKey(site)));
    const hosts = [
      ...new Set([...(saved ?? watched.split(",").filter(Boolean)), ...decoyed.hosts(!entries)]),
    ].sort();
    if (hosts.join() !== watched) watchOnly(hosts);
    watching.resolve();
  });

  return async (login) => {
    const url = `${login.url}#${crypto.randomUUID()}`;
    const request: { login: typeof login; response?: AuthResponse } = { login };
    requests.backgroundLogins.set(url, request);
    try {
      const signal = AbortSignal.timeout(login.timeout);
      const { status, body } = await fetch(url, {
        credentials: "include",
        cache: "no-store",
        redirect: "manual",
        signal,
      });
      void body?.cancel();
      return request.response ?? { status, demand: { challenges: [] } };
    } finally {
      requests.backgroundLogins.delete(url);
    }
  };
};

function resourceTypes(): WebRequest.ResourceType[] {
  const { ResourceType } = browser.webRequest as unknown as {
    ResourceType: Record<string, WebRequest.ResourceType>;
  };
  return Object.values(ResourceType);
}
