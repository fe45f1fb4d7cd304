import { browser } from "wxt/browser";

const SECRET = "bounceSecret";

interface FetchEvent {
  request: Request;
  respondWith(response: Promise<Response>): void;
}

/**
 * Holds navigations. A rule redirects one to an extension URL, whose fetch event this worker answers when it
 * is ready, with a redirect back. The URL is `bounce/<secret>/<place>?<the request's URL>`. Pages never see the
 * secret, so they cannot come here by themselves. Shown by the rows "Page" and "Frame" of coverage.test.ts.
 */
export class Bounce {
  readonly #base = `${browser.runtime.getURL("/")}bounce/`;
  #secret = "";
  readonly ready: Promise<void>;

  /** `hold` resolves when the navigation may go on, to its exact URL if that is known. */
  constructor(hold: (place: string, url: string) => Promise<string | undefined>) {
    this.ready = browser.storage.session.get(SECRET).then(async (items) => {
      this.#secret = (items[SECRET] as string | undefined) ?? crypto.randomUUID();
      await browser.storage.session.set({ [SECRET]: this.#secret });
    });
    const answer = async (bounceUrl: string) => {
      await this.ready;
      const [, , secret, place = ""] = new URL(bounceUrl).pathname.split("/");
      if (secret !== this.#secret) return Response.error();
      const url = bounceUrl.slice(bounceUrl.indexOf("?") + 1);
      return Response.redirect((await hold(place, url)) ?? url, 307);
    };
    addEventListener("fetch", (fired) => {
      const event = fired as Event & FetchEvent;
      if (event.request.url.startsWith(this.#base)) event.respondWith(answer(event.request.url));
    });
  }

  urlOf(place: string): string {
    return `${this.#base}${this.#secret}/${place}`;
  }
}
