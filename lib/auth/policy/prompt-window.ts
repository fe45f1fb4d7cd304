import { browser } from "wxt/browser";
import { createQueue } from "../../waiting.ts";

const KEY = "promptWindow";
/** One answer often brings the next question. The window stays for it. */
const LINGER = 200;

/** The one window that shows the waiting questions. It outlives a stopped background, so its id is stored. */
export class PromptWindow {
  readonly #enqueue = createQueue();
  readonly #isWanted: () => boolean;

  /** `onClosed` is called when the user closes it. */
  constructor(isWanted: () => boolean, onClosed: () => void) {
    this.#isWanted = isWanted;
    browser.windows.onRemoved.addListener((windowId) => {
      void this.#enqueue(async () => {
        if (windowId !== (await storedId())) return;
        await browser.storage.session.remove(KEY);
        onClosed();
      });
    });
    this.update();
  }

  update(): void {
    setTimeout(() => this.#enqueue(() => this.#openOrClose()), this.#isWanted() ? 0 : LINGER);
  }

  async #openOrClose(): Promise<void> {
    const windowId = await storedId();
    if (this.#isWanted() && windowId === undefined) {
      const url = `${browser.runtime.getURL("/")}prompt.html`;
      const opened = await browser.windows.create({ url, type: "popup", width: 420, height: 460 });
      await browser.storage.session.set({ [KEY]: opened?.id });
    } else if (!this.#isWanted() && windowId !== undefined) {
      await browser.storage.session.remove(KEY);
      await browser.windows.remove(windowId).catch(() => {
        // The user was quicker.
      });
    }
  }
}

async function storedId(): Promise<number | undefined> {
  return (await browser.storage.session.get(KEY))[KEY] as number | undefined;
}
