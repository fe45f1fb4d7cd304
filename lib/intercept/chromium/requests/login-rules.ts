import { parseSite } from "../../../sites/site.ts";
import { cookieHeader, cookiesOf, storeCookies } from "../../cookies.ts";
import { originOfUrl, valuesOf } from "../../headers.ts";
import {
  allowRule,
  divertRule,
  exactly,
  type HeaderEdit,
  headerRule,
  LOOP_MARK,
  originLockRules,
  type RequestMatch,
  type Rule,
} from "../rules.ts";
import { type Active, activeRecords } from "./draft.ts";
import type { Login, TableState } from "./state.ts";

/** A navigation that is sent again would lose or gain these. Shown by "a stranger's link" in isolation.test.ts. */
const RESTORED = ["cookie", "origin", "referer", "sec-fetch-site", "sec-fetch-user"];

/** The request that will carry the login's next leg. A site's service worker may take it out of its tab. */
export function matchOf({ via, request, ticket }: Login): RequestMatch {
  const { url, tabId, type, initiator } = request;
  switch (via) {
    case "bounce":
      return { url, tabIds: [tabId], type, initiator };
    case "navigate":
      return { url, tabIds: [tabId], type };
    case "loop":
      return { url: url.split("#", 1)[0] + LOOP_MARK, isPrefix: true, tabIds: [tabId], type, initiator };
    case "page":
      return { url: ticket ?? "", tabIds: [tabId, -1], initiator };
    case "ahead":
      return { url, tabIds: [tabId, -1], initiator, ...(type === "websocket" && { type }) };
    case "reload":
      return { url, tabIds: [tabId, -1] };
  }
}

/** The first request's cookies, and those that its 401s have set, as a load balancer does. */
export function cookiesFor({ headers, login }: Pick<Active, "headers" | "login">): Map<string, string> {
  const { initiator, url } = login.request;
  const isForeign = initiator !== undefined && initiator !== originOfUrl(url);
  const jar = cookiesOf(headers);
  storeCookies(
    jar,
    login.setCookies.filter(({ value = "" }) => !(isForeign && /;\s*samesite=strict/i.test(value))),
  );
  return jar;
}

function editsFor(record: Active): HeaderEdit[] {
  const { headers, login } = record;
  const set = (header: string, value?: string): HeaderEdit =>
    value ? { header, operation: "set", value } : { header, operation: "remove" };
  const edits = (login.resend?.headers ?? []).map(({ name, value }) => set(name, value));
  if (!headers || !["bounce", "navigate", "reload"].includes(login.via)) return edits;
  const merged = login.setCookies.length > 0 ? cookieHeader(cookiesFor(record)) : undefined;
  return [
    ...edits,
    ...RESTORED.map((name) => set(name, (name === "cookie" && merged) || valuesOf(headers, name)[0])),
  ];
}

/** Every rule that the table needs now. `bounceUrl` gives the start of a bounce URL for a place. */
export function loginRules(state: TableState, bounceUrl: (place: string) => string): Rule[] {
  return activeRecords(state).flatMap((record) => {
    const { phase, via, request, resend, lock, diverted } = record.login;
    const match = matchOf(record.login);
    const back = `${bounceUrl(`${request.tabId}`)}?${request.url}`;
    const rules: Rule[] = [];
    if (diverted) rules.push(divertRule(match, back, "sent"));
    if (phase === "arming" || phase === "armed") {
      const edits = editsFor(record);
      rules.push(allowRule(match), ...(edits.length > 0 ? [headerRule(exactly(match), edits)] : []));
    }
    // This rule must outlive the token: Chromium reads it when the response comes.
    const comesBack = resend && !resend.last && !resend.commit && (via === "bounce" || via === "navigate");
    if (comesBack && phase !== "away" && phase !== "ready") rules.push(divertRule(match, back, "challenged"));
    if (lock) {
      const site = parseSite(originOfUrl(request.url));
      rules.push(...originLockRules(site, bounceUrl("lock"), lock, new URL(state.ownOrigin).host));
    }
    return rules;
  });
}
