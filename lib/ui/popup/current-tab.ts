import { useEffect, useState } from "preact/hooks";
import { browser } from "wxt/browser";
import type { LoginRecord } from "../../auth/report.ts";
import { addressOf, formatSite } from "../../sites/site.ts";
import { useQuery } from "../hooks.ts";

/** The tab that the popup speaks about. */
export interface CurrentTab {
  id: number;
  /** Missing where Postern may not see the page. */
  url?: string;
}

/** The active tab, or the one that `popup.html?tab=` names when the popup is itself in a tab. */
async function currentTab(): Promise<CurrentTab | null> {
  const named = Number(new URLSearchParams(location.search).get("tab"));
  const [tab] = named
    ? [await browser.tabs.get(named)]
    : await browser.tabs.query({ active: true, currentWindow: true });
  return tab?.id === undefined ? null : { id: tab.id, url: tab.pendingUrl ?? tab.url };
}

/** Follows the tab as it goes from page to page. */
export function useCurrentTab(): CurrentTab | null {
  const [moves, setMoves] = useState(0);
  useEffect(() => {
    const onUpdated = (_tabId: number, { url }: { url?: string }) => {
      if (url) setMoves((count) => count + 1);
    };
    browser.tabs.onUpdated.addListener(onUpdated);
    return () => browser.tabs.onUpdated.removeListener(onUpdated);
  }, []);
  return useQuery(currentTab, [], [moves]).value ?? null;
}

/** The page that the tab shows or is opening. While its own login dialog is up, Firefox may name the page before. */
export function pageOf({ url }: CurrentTab, record?: LoginRecord | null): string | undefined {
  if (record?.type !== "main_frame" || record.proxy || record.outcome === "logged-in") return url;
  const address = addressOf(url ?? "");
  return address && formatSite(address) === record.address ? url : (record.pageUrl ?? record.address);
}

/** Asks again for the page on which a login failed. */
export async function retry(id: number, record: LoginRecord): Promise<void> {
  const { url: shown, status } = await browser.tabs.get(id);
  const url = pageOf({ id, url: shown }, record);
  // Behind its login dialog, Firefox would reload the page before, even where it names the new one.
  const arrived = url === shown && !(import.meta.env.FIREFOX && status === "loading");
  await (arrived ? browser.tabs.reload(id) : browser.tabs.update(id, { url }));
}
