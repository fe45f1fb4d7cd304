import { type Browser, browser } from "wxt/browser";
import { originOfUrl } from "../headers.ts";
import type { RequestDetails } from "./requests/state.ts";

type Tab = Pick<Browser.tabs.Tab, "url" | "incognito">;

/** All that a page's login needs to know of its tab is whether that is private, which never changes. */
const privacy = new Map<number, Promise<Tab[]>>();

/** Asks about a tab while its page is on the way, since the browser is slow to answer during a bounce. */
export function meetTab(tabId: number): void {
  if (tabId < 0 || privacy.has(tabId)) return;
  privacy.set(
    tabId,
    tabOf(tabId).then((tabs) => tabs.map(({ incognito }) => ({ incognito }))),
  );
}

export function forgetTab(tabId: number): void {
  privacy.delete(tabId);
}

/** The request's tab or, for a service worker's request, the tabs that it may be serving. */
export async function tabsBehind({ tabId, frameId, type, initiator }: RequestDetails): Promise<Tab[]> {
  if (tabId < 0) return initiator?.startsWith("http") ? tabsAt(initiator) : [];
  const known = type !== "sub_frame" && frameId === 0 ? await privacy.get(tabId) : undefined;
  return known?.length ? known : tabOf(tabId);
}

/** The tabs that show the origin or are on their way to it. */
export async function tabsAt(origin: string) {
  const tabs = await browser.tabs.query({});
  return tabs.filter(({ url, pendingUrl }) =>
    [url, pendingUrl].some((each) => each && originOfUrl(each) === origin),
  );
}

export async function privateTabIds(): Promise<number[]> {
  return (await browser.tabs.query({})).flatMap(({ id, incognito }) => (incognito ? (id ?? []) : []));
}

function tabOf(tabId: number): Promise<Tab[]> {
  return browser.tabs.get(tabId).then(
    (tab) => [tab],
    () => [],
  );
}
