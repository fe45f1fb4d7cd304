import { browser } from "wxt/browser";
import { type Clock, SYSTEM_CLOCK } from "../machine.ts";
import type { RequestDetails } from "./requests/state.ts";
import { reloadFrame, untilFrameShowsChallenge } from "./resend/reload.ts";
import type { Rule } from "./rules.ts";

/** All that the table of requests needs from Chromium. Tests in Node pass a fake. */
export interface ChromiumBrowser {
  clock: Clock;
  /** The extension's own. */
  origin: string;
  ruleIds(): Promise<number[]>;
  updateRules(added: (Rule & { id: number })[], removed: number[]): Promise<void>;
  navigate(request: RequestDetails): void;
  /** False if the frame does not come to show the request's 401 while `isWanted`. */
  untilFrameShowsChallenge(request: RequestDetails, isWanted: () => boolean): Promise<boolean>;
  reloadFrame(request: RequestDetails): void;
}

export function realBrowser(): ChromiumBrowser {
  const rules = browser.declarativeNetRequest;
  const unlessClosed = (call: Promise<unknown>) => void call.catch(() => {});
  return {
    clock: SYSTEM_CLOCK,
    origin: browser.runtime.getURL("/").slice(0, -1),
    ruleIds: async () => (await rules.getSessionRules()).map(({ id }) => id),
    updateRules: (addRules, removeRuleIds) => rules.updateSessionRules({ addRules, removeRuleIds }),
    navigate: ({ tabId, url }) => unlessClosed(browser.tabs.update(tabId, { url })),
    untilFrameShowsChallenge,
    reloadFrame: (request) => unlessClosed(reloadFrame(request)),
  };
}
