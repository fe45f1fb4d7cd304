import { type Browser, browser } from "wxt/browser";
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

/** The one request that a leg is for. */
export interface RequestMatch {
  url: string;
  tabIds: number[];
  /** Absent where a site's service worker may change it. */
  type?: string;
  initiator?: string;
}

export function exactly({ url, tabIds, type, initiator }: RequestMatch): Condition {
  const from = initiator?.startsWith("http") ? { initiatorDomains: [new URL(initiator).hostname] } : {};
  // Without types a rule would leave out main frames.
  const resourceTypes = type ? [type as ResourceType] : [...HELD_TYPES, ...RETRIED_TYPES];
  return { urlFilter: `|${url}|`, isUrlFilterCaseSensitive: true, tabIds, resourceTypes, ...from };
}

export function headerRule(condition: Condition, requestHeaders: HeaderEdit[]): Rule {
  return { priority: PRIORITY.headers, action: { type: "modifyHeaders", requestHeaders }, condition };
}

export const CLOSE_HEADER: HeaderEdit = { header: "connection", operation: "set", value: "close" };

/** Fails a request at its challenge, before the browser can answer that with a password that it keeps. */
export function blockIfChallenged(condition: Condition): Rule {
  const challenged = { ...condition, responseHeaders: [{ header: "www-authenticate" }] };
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
  const name = host.startsWith("[") ? "\\[[^/]+\\]" : wildcard ? "[^/:]+" : labels.join("\\.");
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
  types: ResourceType[],
  excludedTabIds: number[],
): Rule[] {
  const origin = { regexFilter: shapeOf(site), requestDomains: [site.host] };
  const block = (condition: Condition): Rule => ({
    priority: PRIORITY.lock,
    action: { type: "block" },
    condition: {
      requestMethods: ["get", "head"],
      excludedInitiatorDomains: [browser.runtime.id],
      ...condition,
    },
  });
  return [
    redirectRule(PRIORITY.lock, prefix, { ...origin, resourceTypes: ["main_frame"] }),
    block({ ...origin, resourceTypes: types, ...(excludedTabIds.length > 0 && { excludedTabIds }) }),
    // Every 401 that reaches the screen would fetch it again.
    block({ urlFilter: `|${originOf(site)}/favicon.ico|`, resourceTypes: ["image"] }),
  ];
}

/** Session rules, which Chromium keeps in memory only. Each set stays until it is replaced or dropped. */
export class SessionRules {
  readonly #ids = new Map<unknown, number[]>();
  #lastId = 0;
  /** The rules of an earlier background. The first change removes them, so that no token stays armed. */
  #leftovers: Promise<number[]> | undefined = browser.declarativeNetRequest
    .getSessionRules()
    .then((rules) => {
      const ids = rules.map(({ id }) => id);
      this.#lastId = Math.max(0, ...ids);
      return ids;
    });
  readonly #ready = this.#leftovers;

  /** Gives each owner these rules in place of those it had, all in one step. */
  async set(...changes: [owner: unknown, rules: Rule[]][]): Promise<void> {
    const leftovers = this.#leftovers;
    this.#leftovers = undefined;
    const earlier = (await this.#ready) ?? [];
    const removeRuleIds = leftovers ? [...earlier] : [];
    const addRules: (Rule & { id: number })[] = [];
    for (const [owner, rules] of changes) {
      removeRuleIds.push(...(this.#ids.get(owner) ?? []));
      const numbered = rules.map((rule) => ({ ...rule, id: ++this.#lastId }));
      addRules.push(...numbered);
      if (rules.length === 0) this.#ids.delete(owner);
      else
        this.#ids.set(
          owner,
          numbered.map(({ id }) => id),
        );
    }
    if (addRules.length + removeRuleIds.length === 0) return;
    await browser.declarativeNetRequest.updateSessionRules({ addRules, removeRuleIds });
  }

  drop(owner: unknown): Promise<void> {
    return this.set([owner, []]);
  }
}
