import { browser } from "wxt/browser";
import type { Interceptor } from "../../login/desk.ts";
import type { Login } from "../../login/login.ts";
import { Queues } from "../../waiting.ts";
import { Answerer } from "./answer.ts";
import { Bounce } from "./bounce.ts";
import { BrowserAuth } from "./browser-auth.ts";
import { planScripts, registerScripts } from "./content-scripts.ts";
import { chromiumCourier } from "./courier.ts";
import { Dispatcher } from "./dispatcher.ts";
import { listen } from "./listeners.ts";
import { NtlmExchanges } from "./ntlm-exchange.ts";
import { Origins } from "./origins.ts";
import { ownFetchRules } from "./own-fetch.ts";
import { Replayer } from "./replay.ts";
import { bounceRules, SessionRules } from "./rules.ts";
import { Traffic } from "./traffic.ts";

/** Puts the Chromium interceptor together, and keeps its standing rules and scripts in step with the vault. */
export const interceptChromium: Interceptor = (desk) => {
  const rules = new SessionRules();
  const traffic = new Traffic();
  const replayer = new Replayer(rules, traffic);
  const ntlm = new NtlmExchanges(rules, traffic, (): string => bounce.prefix("fence"));
  const bounce = new Bounce(rules, (origin) => ntlm.fenceDown(origin));
  const origins = new Origins(desk, () => updates.run("", updateScripts));
  const errands = new Map<string, Login>();
  const { instructions } = replayer;
  const browserAuth = new BrowserAuth({ desk, traffic, origins, instructions, errands });
  const answerer = new Answerer({ desk, traffic, replayer, origins, ntlm, browserAuth });
  const updates = new Queues();

  async function updateScripts(): Promise<void> {
    const entries = await desk.entries();
    await origins.follow(entries !== null);
    await registerScripts(planScripts(entries ?? [], origins.all()));
  }

  async function updateRules(): Promise<void> {
    const entries = (await desk.entries()) ?? [];
    const sites = entries.filter(({ owner }) => owner.kind === "site").map(({ site }) => site);
    // A private tab cannot load an extension URL.
    const privateTabs = (await browser.tabs.query({})).flatMap(({ id, incognito }) =>
      incognito ? (id ?? []) : [],
    );
    await bounce.ready;
    await rules.set([rules, [...ownFetchRules(), ...bounceRules(sites, bounce.prefix("any"), privateTabs)]]);
  }

  desk.onEntries(async () => {
    await updates.run("", () => Promise.all([updateScripts(), updateRules()]));
  });
  browser.tabs.onCreated.addListener(({ incognito }) => void (incognito && updates.run("", updateRules)));
  listen(
    new Dispatcher({ desk, traffic, origins, ntlm, bounce, browserAuth, answerer, replayer }),
    browserAuth,
  );
  return chromiumCourier(origins, browserAuth, errands);
};
