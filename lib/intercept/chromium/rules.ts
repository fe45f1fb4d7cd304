import type { Browser } from "wxt/browser";
import { originOf, type Site } from "../../sites/site.ts";

export type Rule = Omit<Browser.declarativeNetRequest.Rule, "id">;
export type HeaderEdit = Browser.declarativeNetRequest.ModifyHeaderInfo;
export type ResourceType = `${Browser.declarativeNetRequest.ResourceType}`;
type Condition = Rule["condition"];

/** An allow rule silences every rule of its priority or lower. */
export const PRIORITY = { bounce: 1, lock: 2, allow: 3, legBounce: 4, headers: 5 };
/** The requests that can bounce. A download is "other". */
export const HELD_TYPES = ["main_frame", "sub_frame", "other"] as const;
/** What a page can retry, and what those requests become behind a service worker. */
export const RETRIED_TYPES = ["xmlhttprequest", "image", "script", "stylesheet", "media"] as const;

/** Starts the fragment that counts a subresource's rounds in the redirect loop. */
export const LOOP_MARK = "#postern-loop-";
/** Chromium refuses a regular expression that compiles to more than 2 kB, and every rule that comes with it. */
const MAX_SHAPED_LABELS = 6;

/** The one request that a leg is for. */
export interface RequestMatch {
  url: string;
  /** It also matches what starts with `url`. */
  isPrefix?: boolean;
  tabIds: number[];
  /** Absent where a site's service worker may change it. */
  type?: string;
  initiator?: string;
}

export function matches(
  match: RequestMatch,
  { url, tabId, type }: { url: string; tabId: number; type: string },
): boolean {
  return (
    (match.isPrefix ? url.startsWith(match.url) : url === match.url) &&
    match.tabIds.includes(tabId) &&
    (match.type ?? type) === type
  );
}

export function exactly({ url, isPrefix, tabIds, type, initiator }: RequestMatch): Condition {
  const from = initiator?.startsWith("http") ? { initiatorDomains: [new URL(initiator).hostname] } : {};
  // Without types a rule would leave out main frames.
  const resourceTypes = type ? [type as ResourceType] : [...HELD_TYPES, ...RETRIED_TYPES];
  return {
    urlFilter: `|${url}${isPrefix ? "" : "|"}`,
    isUrlFilterCaseSensitive: true,
    tabIds,
    resourceTypes,
    ...from,
  };
}

export function headerRule(condition: Condition, requestHeaders: HeaderEdit[]): Rule {
  return { priority: PRIORITY.headers, action: { type: "modifyHeaders", requestHeaders }, condition };
}

export const CLOSE_HEADER: HeaderEdit = { header: "connection", operation: "set", value: "close" };

/** Fails a request at its challenge, before the browser can answer that with a password that it keeps. */
export function blockIfChallenged(condition: Condition, by: "anyone" | "proxy" = "anyone"): Rule {
  const headers = by === "proxy" ? ["proxy-authenticate"] : ["proxy-authenticate", "www-authenticate"];
  const challenged = { ...condition, responseHeaders: headers.map((header) => ({ header })) };
  return { priority: PRIORITY.lock, action: { type: "block" }, condition: challenged };
}

/** Lets one request through the origin lock, and its response past the bounce. */
export function allowRule(match: RequestMatch): Rule {
  return { priority: PRIORITY.allow, action: { type: "allow" }, condition: exactly(match) };
}

/** Sends one request to `url`: at once, or when its response is a challenge. */
export function divertRule(match: RequestMatch, url: string, when: "sent" | "challenged"): Rule {
  const response = when === "challenged" ? { responseHeaders: [{ header: "www-authenticate" }] } : {};
  return {
    priority: PRIORITY.legBounce,
    action: { type: "redirect", redirect: { url } },
    condition: { ...exactly(match), ...response },
  };
}

/** With `requestDomains`, which also match subdomains, this leaves just the site's scheme, host and port. */
export function shapeOf({ scheme, host, port, wildcard }: Site): string {
  const labels = host.split(".").map(() => "[^./:]+");
  const name = host.startsWith("[")
    ? "\\[[^/]+\\]"
    : wildcard || labels.length > MAX_SHAPED_LABELS
      ? "[^/:]+"
      : labels.join("\\.");
  return `^${scheme}://${name}${port === (scheme === "https" ? 443 : 80) ? "" : `:${port}`}/.*`;
}

export function redirectRule(priority: number, prefix: string, condition: Condition): Rule {
  return {
    priority,
    action: { type: "redirect", redirect: { regexSubstitution: `${prefix}?\\0` } },
    // The redirect is a 302, which would turn a POST into a GET.
    condition: { requestMethods: ["get"], resourceTypes: [...HELD_TYPES], ...condition },
  };
}

/** Keeps other GET requests off an origin's connections: navigations wait at `prefix`, and `types` fail. */
export function originLockRules(
  site: Site,
  prefix: string,
  { types, sparedTab }: { types: readonly string[]; sparedTab?: number },
  extensionId: string,
): Rule[] {
  const origin = { regexFilter: shapeOf(site), requestDomains: [site.host] };
  const block = (condition: Condition): Rule => ({
    priority: PRIORITY.lock,
    action: { type: "block" },
    condition: {
      requestMethods: ["get", "head"],
      excludedInitiatorDomains: [extensionId],
      ...condition,
    },
  });
  return [
    redirectRule(PRIORITY.lock, prefix, { ...origin, resourceTypes: ["main_frame"] }),
    block({
      ...origin,
      resourceTypes: types as ResourceType[],
      ...(sparedTab !== undefined && { excludedTabIds: [sparedTab] }),
    }),
    // Every 401 that reaches the screen would fetch it again.
    block({ urlFilter: `|${originOf(site)}/favicon.ico|`, resourceTypes: ["image"] }),
  ];
}
