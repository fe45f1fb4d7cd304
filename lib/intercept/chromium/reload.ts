import { browser } from "wxt/browser";
import { sleep } from "../../waiting.ts";
import type { ChallengeDetails } from "./challenge.ts";
import type { ResendStrategy } from "./replay.ts";
import type { RequestFacts } from "./traffic.ts";

const COMMIT_POLLS = 100;
const POLL = 50;

/** Runs in the frame: whether it shows the 401 for this URL and has not been told to reload yet. */
function showsChallenge(url: string, reload: boolean): boolean {
  const frame = globalThis as { posternReloaded?: boolean };
  const [navigation] = performance.getEntriesByType("navigation") as PerformanceNavigationTiming[];
  if (frame.posternReloaded || location.href !== url || navigation?.responseStatus !== 401) return false;
  frame.posternReloaded = reload;
  if (reload) location.reload();
  return true;
}

/**
 * Carries legs on reloads of a frame whose 401 has reached the screen: a form's POST, a page behind a
 * service worker, or one opened while the vault was locked. `tabs.reload` would ask about a POST, so the
 * frame reloads itself; only a GET can be reloaded from Chromium's own page for an empty 401.
 */
export function reloadStrategy(
  challenge: ChallengeDetails,
  original: RequestFacts["headers"],
): ResendStrategy {
  const { url, method, tabId, frameId } = challenge;
  const match = { url, tabIds: [tabId, -1] };
  const inFrame = (reload: boolean) =>
    browser.scripting
      .executeScript({
        target: { tabId, frameIds: [frameId] },
        func: showsChallenge as (...args: unknown[]) => boolean,
        args: [url, reload],
        injectImmediately: true,
      })
      .then(
        ([frame]) => Boolean(frame?.result),
        // It also fails when the 401 replaces the last page in the middle of the call.
        (error: Error) => /error page/.test(error.message) && ("closed" as const),
      );
  return {
    holds: false,
    original,
    async ready() {
      for (let polls = 0; polls < COMMIT_POLLS; polls++) {
        const shows = await inFrame(false);
        if (shows === true) return { match, go: () => void inFrame(true) };
        const tab = await browser.tabs.get(tabId).catch(() => null);
        if (!tab) break;
        if (shows === "closed" && tab.url === url && tab.status === "complete" && frameId === 0) {
          return method === "GET" ? { match, go: () => void browser.tabs.reload(tabId) } : null;
        }
        await sleep(POLL);
      }
      return null;
    },
    close() {},
  };
}
