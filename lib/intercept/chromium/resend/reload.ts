// Sends a request again by reloading a frame whose 401 has reached the screen: a form's POST, a page behind a
// service worker, or one opened while the vault was locked.
import { browser } from "wxt/browser";
import { sleep } from "../../../waiting.ts";
import { originOfUrl } from "../../headers.ts";
import type { RequestDetails } from "../requests/state.ts";
import { tabsAt } from "../tabs.ts";

const POLL = 50;
const TAB_POLLS = 40;

/** Runs in the frame: whether it shows the 401 for this URL and has not been told to reload yet. */
function showsChallenge(url: string, reload: boolean): boolean {
  const frame = globalThis as { posternReloaded?: boolean };
  const [navigation] = performance.getEntriesByType("navigation") as PerformanceNavigationTiming[];
  if (frame.posternReloaded || location.href !== url || navigation?.responseStatus !== 401) return false;
  // Until its body has been read, the 401 keeps the connection that the next leg may need.
  if (!reload && navigation.responseEnd === 0) return false;
  frame.posternReloaded = reload;
  if (reload) location.reload();
  return true;
}

/** "closed" is Chromium's own page for an empty 401, in which no script runs. */
function askFrame({ url, tabId, frameId }: RequestDetails, reload: boolean): Promise<boolean | "closed"> {
  return browser.scripting
    .executeScript({
      target: { tabId, frameIds: [frameId] },
      func: showsChallenge as (...args: unknown[]) => boolean,
      args: [url, reload],
      injectImmediately: true,
    })
    .then(
      ([frame]) => Boolean(frame?.result),
      // It also fails when the 401 replaces the last page in the middle of the call.
      (error: Error) => /error page/.test(error.message) && "closed",
    );
}

export async function untilFrameShowsChallenge(
  request: RequestDetails,
  isWanted: () => boolean,
): Promise<boolean> {
  const { url, method, tabId, frameId } = request;
  for (; isWanted(); await sleep(POLL)) {
    const shows = await askFrame(request, false);
    if (shows === true) return true;
    const tab = await browser.tabs.get(tabId).catch(() => null);
    if (!tab) break;
    if (shows === "closed" && tab.url === url && tab.status === "complete" && frameId === 0)
      return method === "GET";
  }
  return false;
}

/** `tabs.reload` would ask about a POST, so the frame reloads itself. Shown by "a 1 MB POST" in faults.test.ts. */
export async function reloadFrame(request: RequestDetails): Promise<void> {
  if ((await askFrame(request, true)) === "closed" && request.frameId === 0)
    await browser.tabs.reload(request.tabId);
}

/** A navigation that went through the site's service worker belongs to no tab, until its 401 shows in one. */
export async function tabShowing(url: string): Promise<number | undefined> {
  for (let polls = 0; polls < TAB_POLLS; polls++) {
    const tab = (await tabsAt(originOfUrl(url))).find((each) => each.url === url);
    if (tab) return tab.id;
    await sleep(POLL);
  }
  return undefined;
}

/** Loads a page again that has ended in an error, unless the user has gone on. */
export async function reloadIfShown({ url, method, type, tabId }: RequestDetails): Promise<void> {
  if (type !== "main_frame" || method !== "GET") return;
  for (let polls = 0; polls < TAB_POLLS; polls++, await sleep(POLL)) {
    const tab = await browser.tabs.get(tabId).catch(() => null);
    if (tab?.status !== "loading") return tab?.url === url ? browser.tabs.reload(tabId) : undefined;
  }
}
