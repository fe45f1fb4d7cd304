import { RequestTable } from "../../../lib/intercept/chromium/requests/table.ts";
import { SessionRules } from "../../../lib/intercept/chromium/session-rules.ts";
import { SYSTEM_CLOCK } from "../../../lib/intercept/machine.ts";

export const OWN_ORIGIN = "chrome-extension://id";
export const PAGE_URL = "https://wiki.example/";
export const challenge = (value = "NTLM") => ({
  status: 401,
  headers: [{ name: "WWW-Authenticate", value }],
});

/** The real table of requests on a browser that only keeps rules. `onAnswer` stands for an engine. */
export function fakeChromium(onAnswer = () => {}) {
  const rules = new Map();
  const browser = {
    clock: SYSTEM_CLOCK,
    origin: OWN_ORIGIN,
    ruleIds: async () => [],
    async updateRules(added, removed) {
      for (const id of removed) rules.delete(id);
      for (const rule of added) rules.set(rule.id, rule);
    },
    navigate() {},
    untilFrameShowsChallenge: async () => true,
    reloadFrame() {},
  };
  const news = [];
  const table = new RequestTable({
    browser,
    rules: new SessionRules(browser),
    bounceUrl: Promise.resolve((place) => `${OWN_ORIGIN}/bounce/secret/${place}`),
    onNews(each) {
      news.push(each);
      if (each.type === "answer") onAnswer(table.replayOf(each.login.id), each);
    },
  });

  /** A request that is sent and challenged, and then bounces if it is a frame's. */
  function challenged(more = {}) {
    const details = {
      requestId: "1",
      url: PAGE_URL,
      method: "GET",
      type: "main_frame",
      tabId: 1,
      frameId: 0,
      ...more,
    };
    table.dispatch({ type: "sent", details, headers: [] });
    table.dispatch({ type: "headers", details, response: challenge() });
    const to = details.type.endsWith("_frame")
      ? `${OWN_ORIGIN}/bounce/secret/any?${details.url}`
      : `${details.url}#postern-loop-1`;
    table.dispatch({ type: "redirected", details, response: { status: 302 }, to });
    const arrive = () => table.hold((token) => ({ type: "arrived", token, place: "any", url: details.url }));
    return { details, released: details.type.endsWith("_frame") ? arrive() : undefined };
  }

  return { table, news, challenged, rulesText: () => JSON.stringify([...rules.values()]) };
}
