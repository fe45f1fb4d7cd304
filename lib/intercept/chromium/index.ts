import { browser } from "wxt/browser";
import type { Interceptor } from "../../auth/index.ts";
import { createQueue } from "../../waiting.ts";
import { Answerer } from "./answer.ts";
import { realBrowser } from "./browser.ts";
import { BrowserAuth } from "./browser-auth.ts";
import { planScripts, registerScripts } from "./content-scripts.ts";
import { ElementWatch } from "./element-watch.ts";
import { FailedConnections } from "./failed-connections.ts";
import { HiddenTries } from "./hidden-tries.ts";
import { KeptLogins } from "./kept-logins.ts";
import { listen } from "./listeners.ts";
import { passOn } from "./news.ts";
import { Origins } from "./origins.ts";
import { OwnRequests } from "./own-requests.ts";
import { PageStatus } from "./page-status.ts";
import { RequestTable } from "./requests/table.ts";
import { Bounce } from "./resend/bounce.ts";
import { answerPage } from "./resend/page.ts";
import { Watchdog } from "./resend/watchdog.ts";
import { isRetryAsk } from "./retry-message.ts";
import { SessionRules } from "./session-rules.ts";
import { standingRules } from "./standing-rules.ts";
import { forgetTab, privateTabIds } from "./tabs.ts";
import { chromiumTransport } from "./transport.ts";

/** Puts the Chromium interceptor together, and keeps its standing rules and scripts in step with the vault. */
export const interceptChromium: Interceptor = (auth) => {
  const chromium = realBrowser();
  const rules = new SessionRules(chromium);
  const bounce = new Bounce((place, url) => table.hold((token) => ({ type: "arrived", token, place, url })));
  const table: RequestTable = new RequestTable({
    browser: chromium,
    rules,
    bounceUrl: bounce.ready.then(() => (place) => bounce.urlOf(place)),
    onNews: (news) => void passOn(parts, news),
  });
  const own = new OwnRequests(rules);
  const origins = new Origins(auth, own, update);
  const kept = new KeptLogins(auth, table);
  const hiddenTries = new HiddenTries(auth, kept, origins);
  const failedConnections = new FailedConnections(rules, table);
  const shared = { auth, table, own, origins, kept, hiddenTries, failedConnections };
  const browserAuth = new BrowserAuth(shared);
  const parts = {
    ...shared,
    browserAuth,
    answerer: new Answerer({ ...shared, browserAuth }),
    pageStatus: new PageStatus(auth, origins, kept),
    watchdog: new Watchdog(),
    elementWatch: new ElementWatch(auth),
  };
  const enqueue = createQueue();

  function update(rulesToo = true): Promise<void> {
    return enqueue(async () => {
      const entries = await auth.entries();
      await origins.follow(entries !== null);
      const updateRules = async () => {
        const [privateTabs] = await Promise.all([privateTabIds(), bounce.ready]);
        await rules.set(
          origins,
          standingRules(entries ?? [], origins.all(), bounce.urlOf("any"), privateTabs),
        );
      };
      await Promise.all([
        registerScripts(planScripts(entries ?? [], origins.all())),
        rulesToo && updateRules(),
      ]);
    });
  }

  auth.onEntries(() => update());
  auth.onEntries(() => kept.review());
  auth.onEntries(() => failedConnections.settled());
  auth.onDoubt(() => void kept.review());
  listen(table, browserAuth, parts.elementWatch);
  browser.tabs.onCreated.addListener(({ incognito }) => void (incognito && update()));
  browser.tabs.onRemoved.addListener((tabId) => {
    table.dispatch({ type: "tab-closed", tabId });
    forgetTab(tabId);
  });
  browser.runtime.onMessage.addListener((message, sender, respond) => {
    if (!isRetryAsk(message)) return false;
    void answerPage(parts, message, sender).then(respond);
    return true;
  });
  return chromiumTransport(parts);
};
