import { browser } from "wxt/browser";
import type { AuthAttempt, Interceptor } from "../../auth/index.ts";
import type { SiteEntry } from "../../sites/site-index.ts";
import type { Account } from "../../vault/account.ts";
import { createQueue } from "../../waiting.ts";
import { Answerer } from "./answer.ts";
import { Bounce } from "./bounce.ts";
import { bounceRules } from "./bounce-rules.ts";
import { BrowserAuth } from "./browser-auth.ts";
import { planScripts, registerScripts } from "./content-scripts.ts";
import { Dispatcher } from "./dispatcher.ts";
import { ElementWatch } from "./element-watch.ts";
import { FailedConnections } from "./failed-connections.ts";
import { KeptLogins } from "./kept-logins.ts";
import { listen } from "./listeners.ts";
import { NtlmExchanges } from "./ntlm-exchange.ts";
import { Origins } from "./origins.ts";
import { ownFetchRules } from "./own-fetch.ts";
import { Replayer } from "./replay.ts";
import { SessionRules } from "./rules.ts";
import { Traffic } from "./traffic.ts";
import { chromiumTransport } from "./transport.ts";

/** Puts the Chromium interceptor together, and keeps its standing rules and scripts in step with the vault. */
export const interceptChromium: Interceptor = (auth) => {
  const rules = new SessionRules();
  const traffic = new Traffic();
  const replayer = new Replayer(rules, traffic);
  const ntlm = new NtlmExchanges(rules, traffic, (): string => bounce.prefix("lock"));
  const bounce = new Bounce(rules, (origin) => ntlm.waitForUnlock(origin));
  const origins = new Origins(auth, (news) =>
    update(news.browserNtlm === false || news.severalRealms === true),
  );
  const backgroundLogins = new Map<string, AuthAttempt>();
  const { instructions } = replayer;
  const failedConnections = new FailedConnections(rules, traffic);
  const kept = new KeptLogins(auth, traffic);
  const browserAuth = new BrowserAuth({
    auth,
    traffic,
    origins,
    kept,
    failedConnections,
    instructions,
    backgroundLogins,
  });
  const answerer = new Answerer({ auth, traffic, replayer, origins, ntlm, browserAuth, failedConnections });
  const enqueue = createQueue();

  function update(rulesToo: boolean): Promise<void> {
    return enqueue(async () => {
      const entries = await auth.entries();
      await origins.follow(entries !== null);
      await Promise.all([
        registerScripts(planScripts(entries ?? [], origins.all())),
        rulesToo && updateRules(entries ?? []),
      ]);
    });
  }

  async function updateRules(entries: SiteEntry<Account>[]): Promise<void> {
    // A private tab cannot load an extension URL.
    const privateTabs = (await browser.tabs.query({})).flatMap(({ id, incognito }) =>
      incognito ? (id ?? []) : [],
    );
    await bounce.ready;
    const bounces = bounceRules(entries, origins.all(), bounce.prefix("any"), privateTabs);
    await rules.set([rules, [...ownFetchRules(), ...bounces]]);
  }

  auth.onEntries(() => update(true));
  auth.onEntries(() => kept.review());
  auth.onEntries(() => failedConnections.settled());
  auth.onDoubt(() => void kept.review());
  browser.tabs.onCreated.addListener(({ incognito }) => void (incognito && update(true)));
  const elementWatch = new ElementWatch(auth);
  listen(
    new Dispatcher({
      auth,
      kept,
      traffic,
      origins,
      ntlm,
      bounce,
      browserAuth,
      answerer,
      replayer,
      elementWatch,
    }),
    browserAuth,
    elementWatch,
  );
  return chromiumTransport({ rules, traffic, origins, kept, byBrowser: backgroundLogins });
};
