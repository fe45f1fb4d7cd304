import { browser } from "wxt/browser";

/** The tab that the popup speaks about. */
export interface CurrentTab {
  id: number;
  /** Missing where Postern may not see the page. */
  url?: string;
}

/** The active tab, or the one that `popup.html?tab=` names when the popup is itself in a tab. */
export async function currentTab(): Promise<CurrentTab | null> {
  const named = Number(new URLSearchParams(location.search).get("tab"));
  const [tab] = named
    ? [await browser.tabs.get(named)]
    : await browser.tabs.query({ active: true, currentWindow: true });
  return tab?.id === undefined ? null : { id: tab.id, url: tab.pendingUrl ?? tab.url };
}
