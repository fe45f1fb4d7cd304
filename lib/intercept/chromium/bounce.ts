import { browser } from "wxt/browser";
import { withoutFragment } from "../../auth/index.ts";
import { type Deferred, deferred, Mailbox, sleep, within } from "../../waiting.ts";
import { originOfUrl } from "../headers.ts";
import type { ChallengeDetails } from "./challenge.ts";
import type { ResendHandle, ResendStrategy } from "./replay.ts";
import { divertRule, type RequestMatch, type SessionRules } from "./rules.ts";
import type { RequestFacts } from "./traffic.ts";

/** How long the fetch event and webRequest's report of one bounce may be apart. */
const REPORT_WAIT = 2_000;
const ARRIVAL_WAIT = 5_000;
const SECRET = "bounceSecret";

interface FetchEvent {
  request: Request;
  respondWith(response: Promise<Response>): void;
}

/** A bounced request that webRequest has reported and whose fetch event is not yet known. */
interface Arrival {
  key: string;
  match: RequestMatch;
}

/** Ends a held fetch event by sending the navigation on. With no URL, nobody claimed it and it starts over. */
type Release = (url?: string) => void;

/**
 * Holds navigations. A rule redirects one to an extension URL, whose fetch event this worker answers when it
 * is ready, with a redirect back. The URL is `bounce/<secret>/<place>?<the request's URL>`, and the place is
 * "any", a tab's id, or "lock". Pages never see the secret, so they cannot come here by themselves.
 */
export class Bounce {
  readonly #rules: SessionRules;
  readonly #waitForUnlock: (origin: string) => Promise<void>;
  readonly #base = `${browser.runtime.getURL("/")}bounce/`;
  readonly #arrivals = new Set<Arrival>();
  readonly #held = new Mailbox<Release>(ARRIVAL_WAIT, (release) => release());
  readonly #failures = new Map<string, Deferred<"blocked" | "aborted">>();
  #secret = "";
  readonly ready: Promise<void>;

  constructor(rules: SessionRules, waitForUnlock: (origin: string) => Promise<void>) {
    this.#rules = rules;
    this.#waitForUnlock = waitForUnlock;
    addEventListener("fetch", (fired) => {
      const event = fired as Event & FetchEvent;
      if (event.request.url.startsWith(this.#base)) event.respondWith(this.#hold(event.request.url));
    });
    this.ready = browser.storage.session.get(SECRET).then(async (items) => {
      this.#secret = (items[SECRET] as string | undefined) ?? crypto.randomUUID();
      await browser.storage.session.set({ [SECRET]: this.#secret });
    });
  }

  prefix(place: "any" | "lock" | number): string {
    return `${this.#base}${this.#secret}/${place}`;
  }

  /** The place that a redirect goes to, if it is a bounce. */
  placeOf(url: string): string | undefined {
    return url.startsWith(this.#base) ? new URL(url).pathname.split("/")[3] : undefined;
  }

  /** webRequest saw a request fail. A bounce does where no service worker may run, as on a hard reload. */
  failed(requestId: string, error: string): void {
    this.#failures.get(requestId)?.resolve(error === "net::ERR_ABORTED" ? "aborted" : "blocked");
  }

  /** Takes charge of a challenged navigation that webRequest saw bounce. */
  strategy(challenge: ChallengeDetails, facts: RequestFacts | undefined): ResendStrategy {
    const { url, tabId, type, initiator } = challenge;
    let match: RequestMatch = { url, tabIds: [tabId], type, initiator };
    const arrival = { key: keyOf(`${this.prefix("any")}?${url}`), match };
    const handle = (go: () => void): ResendHandle => ({
      match,
      go,
      recall: [divertRule(match, `${this.prefix(tabId)}?${url}`, "challenged")],
    });
    this.#arrivals.add(arrival);

    const arrive = async (requestId: string): Promise<ResendHandle | null> => {
      const failure = deferred<"blocked" | "aborted">();
      this.#failures.set(requestId, failure);
      const held = await this.#held.take(`${tabId} ${arrival.key}`, ARRIVAL_WAIT, failure.promise);
      this.#arrivals.delete(arrival);
      await this.#rules.drop(arrival);
      this.#failures.delete(requestId);
      if (held) return handle(() => held(url));
      if (type !== "main_frame" || (await within(0, failure.promise)) !== "blocked") return null;
      match = { ...match, initiator: undefined };
      return handle(() => void browser.tabs.update(tabId, { url }));
    };
    let first: Promise<ResendHandle | null> | undefined = arrive(challenge.requestId);
    return {
      holds: true,
      original: facts?.headers,
      ready(requestId) {
        const next = first ?? arrive(requestId ?? "");
        first = undefined;
        return next;
      },
      close() {},
    };
  }

  async #hold(bounceUrl: string): Promise<Response> {
    await this.ready;
    const [, , secret, place = ""] = new URL(bounceUrl).pathname.split("/");
    if (secret !== this.#secret) return Response.error();
    const url = bounceUrl.slice(bounceUrl.indexOf("?") + 1);
    const key = keyOf(bounceUrl);
    if (place === "lock") {
      await this.#waitForUnlock(originOfUrl(url));
      return Response.redirect(url, 307);
    }
    const tabId = place === "any" ? await this.#whose(key) : Number(place);
    if (tabId === undefined) return Response.redirect(url, 307);
    const destination = deferred<string | undefined>();
    this.#held.put(`${tabId} ${key}`, destination.resolve);
    return Response.redirect((await destination.promise) ?? url, 307);
  }

  /**
   * A fetch event does not name its tab. If several tabs have bounced on this URL, each gets a rule that
   * sends it back here under its id, and undefined lets the request run into it.
   */
  async #whose(key: string): Promise<number | undefined> {
    const deadline = Date.now() + REPORT_WAIT;
    const candidates = () => [...this.#arrivals].filter((arrival) => arrival.key === key);
    while (candidates().length === 0 && Date.now() < deadline) await sleep(2);
    const matches = candidates().map(({ match }) => match);
    const tabIds = new Set(matches.flatMap((match) => match.tabIds));
    if (tabIds.size <= 1) return [...tabIds][0];
    await this.#rules.set(
      ...candidates().map((arrival): Parameters<SessionRules["set"]>[0] => [
        arrival,
        [
          divertRule(
            arrival.match,
            `${this.prefix(arrival.match.tabIds[0] ?? -1)}?${arrival.match.url}`,
            "sent",
          ),
        ],
      ]),
    );
    return undefined;
  }
}

/** The request's URL as it reads after a trip through a query. */
function keyOf(bounceUrl: string): string {
  return new URL(withoutFragment(bounceUrl)).search;
}
