import { browser } from "wxt/browser";
import type { Interceptor } from "../../login/desk.ts";
import type { Login } from "../../login/login.ts";
import type { Entry } from "../../sites/site-index.ts";
import type { Account } from "../../vault/account.ts";
import { createQueue } from "../../waiting.ts";
import { Answerer } from "./answer.ts";
import { Bounce } from "./bounce.ts";
import { bounceRules } from "./bounce-rules.ts";
import { BrowserAuth } from "./browser-auth.ts";
import { planScripts, registerScripts } from "./content-scripts.ts";
import { chromiumCourier } from "./courier.ts";
import { Dispatcher } from "./dispatcher.ts";
import { ElementWatch } from "./element-watch.ts";
import { listen } from "./listeners.ts";
import { NtlmExchanges } from "./ntlm-exchange.ts";
import { Origins } from "./origins.ts";
import { ownFetchRules } from "./own-fetch.ts";
import { Replayer } from "./replay.ts";
import { SessionRules } from "./rules.ts";
import { Traffic } from "./traffic.ts";

/** Puts the Chromium interceptor together, and keeps its standing rules and scripts in step with the vault. */
export const interceptChromium: Interceptor = (desk) => {
  const rules = new SessionRules();
  const traffic = new Traffic();
  const replayer = new Replayer(rules, traffic);
  const ntlm = new NtlmExchanges(rules, traffic, (): string => bounce.prefix("fence"));
  const bounce = new Bounce(rules, (origin) => ntlm.fenceDown(origin));
  const origins = new Origins(desk, (news) => update(news.browserNtlm === false));
  const errands = new Map<string, Login>();
  const { instructions } = replayer;
  const browserAuth = new BrowserAuth({ desk, traffic, origins, instructions, errands });
  const answerer = new Answerer({ desk, traffic, replayer, origins, ntlm, browserAuth });
  const enqueue = createQueue();

  function update(rulesToo: boolean): Promise<void> {
    return enqueue(async () => {
      const entries = await desk.entries();
      await origins.follow(entries !== null);
      await Promise.all([
        registerScripts(planScripts(entries ?? [], origins.all())),
        rulesToo && updateRules(entries ?? []),
      ]);
    });
  }

  async function updateRules(entries: Entry<Account>[]): Promise<void> {
    // A private tab cannot load an extension URL.
    const privateTabs = (await browser.tabs.query({})).flatMap(({ id, incognito }) =>
      incognito ? (id ?? []) : [],
    );
    await bounce.ready;
    const bounces = bounceRules(entries, origins.all(), bounce.prefix("any"), privateTabs);
    await rules.set([rules, [...ownFetchRules(), ...bounces]]);
  }

  desk.onEntries(() => update(true));
  browser.tabs.onCreated.addListener(({ incognito }) => void (incognito && update(true)));
  const elementWatch = new ElementWatch(desk);
  listen(
    new Dispatcher({ desk, traffic, origins, ntlm, bounce, browserAuth, answerer, replayer, elementWatch }),
    browserAuth,
    elementWatch,
  );
  return chromiumCourier(origins, browserAuth, errands);
};
