import { browser } from "wxt/browser";
import type { AuthService } from "../../auth/index.ts";
import { createQueue } from "../../waiting.ts";

/** For this long after the watch starts, a page may ask about a request that came too soon to be seen. */
const JUST_STARTED = 2_000;
/** An older Chromium may not wake a worker for a listener that was added again, so there the watch stays on. */
const FIRST_MEASURED_VERSION = 156;

/**
 * Says when the requests of images, scripts and other elements must be observed. Observing slows every
 * page down, and a listener cannot name the saved hosts, so it is done only while some tab could log in.
 */
export class ElementWatch {
  readonly #auth: AuthService;
  readonly #enqueue = createQueue();
  /** Where each tab last set out for. A tab's own URL says so only once the page has committed. */
  readonly #headings = new Map<number, string>();
  #onChange: (watching: boolean) => void = () => {};
  #since: number | undefined = Date.now();

  constructor(auth: AuthService) {
    this.#auth = auth;
  }

  /** The watch starts on, since the event that woke the worker may be an element's. */
  follow(onChange: (watching: boolean) => void): void {
    if (!(Number(/Chrome\/(\d+)/.exec(navigator.userAgent)?.[1]) >= FIRST_MEASURED_VERSION)) return;
    this.#onChange = onChange;
    this.#auth.onEntries(() => this.#check());
    browser.tabs.onUpdated.addListener((_, { url, status }) => {
      if (url) void this.#startFor(url);
      if (status === "complete" && this.#since) void this.#check();
    });
    browser.tabs.onRemoved.addListener((tabId) => {
      this.#headings.delete(tabId);
      if (this.#since) void this.#check();
    });
  }

  setOut(tabId: number, url: string): void {
    this.#headings.set(tabId, url);
    void this.#startFor(url);
  }

  hasJustStarted(): boolean {
    return Date.now() - (this.#since ?? 0) < JUST_STARTED;
  }

  #startFor(url: string): Promise<void> {
    return this.#enqueue(async () => {
      if (!this.#since) this.#set(await this.#auth.mayLogIn(url));
    });
  }

  #check(): Promise<void> {
    return this.#enqueue(async () => {
      const tabs = await browser.tabs.query({});
      const urls = tabs.flatMap(({ id = -1, url, pendingUrl }) => [url, pendingUrl, this.#headings.get(id)]);
      this.#set((await Promise.all(urls.map((url) => url && this.#auth.mayLogIn(url)))).some(Boolean));
    });
  }

  #set(watching: boolean): void {
    if (watching === Boolean(this.#since)) return;
    this.#since = watching ? Date.now() : undefined;
    this.#onChange(watching);
  }
}
