import { browser } from "wxt/browser";
import { sleep } from "../../../waiting.ts";
import { originOfUrl } from "../../headers.ts";
import { SessionMap } from "../../session-map.ts";
import type { RequestDetails } from "../requests/state.ts";

const ALARM = "held-pages";
/** Chromium stretches this to 30 seconds for an extension from the store. */
const CHECK_MINUTES = 0.05;
/** Time for the events that woke the worker to arrive. */
const WAKING = 500;

interface Held {
  tabId: number;
  url: string;
  /** The user or the site itself asked for it, so asking again in the user's name gives it nothing more. */
  own: boolean;
  worker: string;
}

/** A page that a worker held when it was killed would load for ever. An alarm wakes the next one to free it. Shown by "a stop at request" in faults.test.ts. */
export class Watchdog {
  readonly #worker = crypto.randomUUID();
  readonly #held = new SessionMap<Held>("heldPages");
  #armed = false;

  constructor() {
    browser.alarms.onAlarm.addListener(({ name }) => void (name === ALARM && this.#check()));
  }

  async held({ tabId, url, initiator }: RequestDetails): Promise<void> {
    await this.#held.loaded;
    const own = initiator === undefined || initiator === originOfUrl(url);
    this.#held.set(`${tabId}`, { tabId, url, own, worker: this.#worker });
    if (this.#armed) return;
    this.#armed = true;
    await browser.alarms.create(ALARM, { periodInMinutes: CHECK_MINUTES });
  }

  /** The tab's navigation has gone on, or ended. */
  async released(tabId: number): Promise<void> {
    await this.#held.loaded;
    this.#held.set(`${tabId}`, undefined);
  }

  async #check(): Promise<void> {
    await Promise.all([this.#held.loaded, sleep(WAKING)]);
    for (const page of this.#held.values().filter(({ worker }) => worker !== this.#worker)) {
      this.#held.set(`${page.tabId}`, undefined);
      free(page).catch(() => {
        // The tab has closed.
      });
    }
    if (this.#held.values().length > 0) return;
    this.#armed = false;
    await browser.alarms.clear(ALARM);
  }
}

async function free({ tabId, url, own }: Held): Promise<void> {
  if ((await browser.tabs.get(tabId)).status !== "loading") return;
  if (own) await browser.tabs.update(tabId, { url });
  else
    await browser.scripting.executeScript({ target: { tabId }, func: () => stop(), injectImmediately: true });
}
