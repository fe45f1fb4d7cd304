import { type Browser, browser } from "wxt/browser";
import { withoutFragment, withoutQuery } from "../../auth/index.ts";
import { type Deferred, deferred, sleep } from "../../waiting.ts";
import { type Header, originOfUrl, valuesOf } from "../headers.ts";
import { Recent } from "../recent.ts";
import type { RequestMatch } from "./rules.ts";

/** A request in flight for longer than this is taken for a long poll, which keeps its own connection. */
const LONG_POLL = 1_500;
const POLL = 10;
/** A page may still ask about a request after it has ended. */
const KEPT_FOR = 5_000;

export type Sent = Browser.webRequest.OnSendHeadersDetails;

export interface ResponseHead {
  status: number;
  headers: Header[] | undefined;
}

/** What is known about a request. */
export interface RequestFacts {
  /** Before any redirect. */
  first: { url: string; method: string };
  /** As sent to the current URL, before any replay. Chromium shows them whole only for frames. */
  headers: Header[] | undefined;
  /** A page load that the site's service worker passed on. */
  navigation: boolean;
  url: string;
  initiator: string | undefined;
  sentAt: number;
  /** The addresses that the server has redirected it from, without their queries. */
  earlier: string[];
  /** Redirects have brought it back to one of those. */
  isRepeat: boolean;
  finished?: boolean;
}

interface Expectation {
  match: RequestMatch;
  onSent(details: Sent): void;
}

/** Watches requests come and go: which one took a leg, what it got, and what else uses an origin. */
export class Traffic {
  readonly #ownOrigin = browser.runtime.getURL("/").slice(0, -1);
  readonly #facts = new Recent<RequestFacts>();
  readonly #inFlight = new Recent<{ origin: string; since: number; leg: boolean }>();
  readonly #activityCounts = new Recent<number>();
  readonly #expected = new Set<Expectation>();
  readonly #awaited = new Map<string, Deferred<ResponseHead | null>[]>();
  #closings = 0;

  isOwn({ initiator, type }: { initiator?: string; type: string }): boolean {
    return initiator === this.#ownOrigin && type !== "main_frame";
  }

  factsOf(requestId: string): RequestFacts | undefined {
    return this.#facts.get(requestId);
  }

  saw(initiator: string | undefined, url: string): boolean {
    return [...this.#facts.values()].some((each) => each.initiator === initiator && each.first.url === url);
  }

  sentSince(origin: string, time: number): string[] {
    return [...this.#facts.values()].flatMap(({ url, sentAt }) =>
      sentAt >= time && originOfUrl(url) === origin ? url : [],
    );
  }

  /** Calls back when the matching request goes out. Returns a function that stops waiting for it. */
  expect(match: RequestMatch, onSent: Expectation["onSent"]): () => void {
    const expectation = { match, onSent };
    this.#expected.add(expectation);
    return () => this.#expected.delete(expectation);
  }

  /** The request's next response, or null if it fails. */
  responseTo(requestId: string): Promise<ResponseHead | null> {
    const response = deferred<ResponseHead | null>();
    this.#awaited.set(requestId, [...(this.#awaited.get(requestId) ?? []), response]);
    return response.promise;
  }

  /** A number that changes whenever a request other than a leg starts or ends at the origin. */
  activityCount(origin: string): number {
    return (this.#activityCounts.get(origin) ?? 0) + this.#closings;
  }

  isIdle(origin: string, exceptId?: string): boolean {
    const recent = Date.now() - LONG_POLL;
    return ![...this.#inFlight].some(
      ([id, each]) => id !== exceptId && each.origin === origin && each.since > recent,
    );
  }

  /** Waits a bounded time for the origin's requests to end. */
  async idle(origin: string): Promise<void> {
    const deadline = Date.now() + 2 * LONG_POLL;
    while (!this.isIdle(origin) && Date.now() < deadline) await sleep(POLL);
  }

  /** Waits a bounded time for a pause in the origin's requests; "*" is all origins. */
  async waitForQuiet(origin: string): Promise<void> {
    for (let rounds = 0, before = -1; rounds < 10 && before !== this.activityCount(origin); rounds++) {
      before = this.activityCount(origin);
      await sleep(10 * POLL);
    }
  }

  sent(details: Sent): void {
    const { requestId, url, method, tabId, type, initiator } = details;
    const expectation = [...this.#expected].find(
      ({ match }) => match.url === url && match.tabIds.includes(tabId) && (match.type ?? type) === type,
    );
    const known = this.#facts.get(requestId);
    const replayed = expectation && known && withoutFragment(known.url) === withoutFragment(url);
    const headers = replayed ? known.headers : details.requestHeaders;
    const first = known?.first ?? { url, method };
    const navigation = tabId < 0 && /^text\/html,/.test(valuesOf(headers, "accept")[0] ?? "");
    const earlier = known && !replayed ? [...known.earlier, withoutQuery(known.url)] : (known?.earlier ?? []);
    const isRepeat = earlier.includes(withoutQuery(url));
    this.#facts.set(requestId, {
      first,
      headers,
      navigation,
      url,
      initiator,
      sentAt: Date.now(),
      earlier,
      isRepeat,
    });
    if (expectation) {
      this.#expected.delete(expectation);
      expectation.onSent(details);
    }
    if (this.isOwn(details)) return;
    const origin = originOfUrl(url);
    this.#inFlight.set(requestId, { origin, since: Date.now(), leg: Boolean(expectation) });
    if (!expectation) this.countActivity(origin);
  }

  /** Returns whether a login was waiting for this response. */
  received(requestId: string, response: ResponseHead | null): boolean {
    const awaited = this.#awaited.get(requestId) ?? [];
    this.#awaited.delete(requestId);
    for (const each of awaited) each.resolve(response);
    return awaited.length > 0;
  }

  /** The request has let go of its connection. */
  ended(requestId: string): void {
    const request = this.#inFlight.get(requestId);
    this.#inFlight.delete(requestId);
    if (request && !request.leg) this.countActivity(request.origin);
  }

  finished(requestId: string): void {
    this.ended(requestId);
    const facts = this.#facts.get(requestId);
    if (!facts) return;
    facts.finished = true;
    setTimeout(() => this.#facts.get(requestId) === facts && this.#facts.delete(requestId), KEPT_FOR);
  }

  /** Notes that the order of the origin's idle connections may have changed. */
  countActivity(origin: string): void {
    for (const key of [origin, "*"]) this.#activityCounts.set(key, (this.#activityCounts.get(key) ?? 0) + 1);
  }

  /** A number that changes whenever the browser may close every idle connection. */
  get closings(): number {
    return this.#closings;
  }

  countClosing(): void {
    this.#closings++;
  }
}
