import type { Browser } from "wxt/browser";
import { withoutFragment } from "../../auth/index.ts";
import { type Deferred, deferred, Mailbox, within } from "../../waiting.ts";
import { originOfUrl } from "../headers.ts";
import type { ChallengeDetails } from "./challenge.ts";
import type { ResendStrategy } from "./replay.ts";
import type { RetryAnswer, RetryAsk } from "./retry-message.ts";
import type { RequestFacts } from "./traffic.ts";

/** How long a failed request and the page's word of it may be apart. */
const ASK_WAIT = 3_000;
const REPORT_WAIT = 400;

type Respond = (answer: RetryAnswer) => void;

/** A subresource that got a 401, or that the origin lock blocked. */
export interface Failure {
  challenge: ChallengeDetails;
  blocked: boolean;
}

export interface RetryHandlers {
  /** The page wants the request made good. */
  asked(challenge: ChallengeDetails, strategy: ResendStrategy, omitted: boolean): void;
  /** No page asked about it. */
  unasked(challenge: ChallengeDetails): void;
  waitForUnlock(origin: string): Promise<void>;
  /** Whether a page's request may have gone out and failed before anyone was watching. */
  wasMissed(initiator: string | undefined, url: string): boolean;
}

/** Carries legs on a page's own retries of a failed fetch, XHR or element. */
export class Retries {
  readonly #handlers: RetryHandlers;
  readonly #failures: Mailbox<Failure>;
  /** The resend strategies that wait for the page to come back, by the URL that it was given. */
  readonly #tickets = new Map<string, Deferred<Respond>>();

  constructor(handlers: RetryHandlers) {
    this.#handlers = handlers;
    this.#failures = new Mailbox(
      ASK_WAIT,
      ({ challenge, blocked }) => blocked || handlers.unasked(challenge),
    );
  }

  failed(failure: Failure, first: RequestFacts["first"] = failure.challenge): void {
    const { url, initiator } = failure.challenge;
    // The answer names the URL, and a page must not learn where a redirect to another origin led.
    const key = originOfUrl(first.url) === originOfUrl(url) ? keyOf(initiator, first.method, first.url) : "";
    this.#failures.put(key, failure);
  }

  async ask(ask: RetryAsk, sender: Browser.runtime.MessageSender): Promise<RetryAnswer> {
    const answer = deferred<RetryAnswer>();
    const ticket = this.#tickets.get(ask.retry);
    if (ticket) {
      this.#tickets.delete(ask.retry);
      ticket.resolve(answer.resolve);
      return answer.promise;
    }
    const missed = this.#wasMissed(ask, sender.origin);
    const failure = await this.#failures.take(keyOf(sender.origin, ask.method, ask.retry), REPORT_WAIT);
    const tabId = sender.tab?.id;
    if (tabId === undefined) return null;
    if (!failure) return missed ? { url: withTicket(ask.retry), method: ask.method } : null;
    const challenge = { ...failure.challenge, tabId, frameId: sender.frameId ?? 0 };
    if (failure.blocked) {
      await this.#handlers.waitForUnlock(originOfUrl(challenge.url));
      return { url: withTicket(challenge.url), method: challenge.method };
    }
    this.#handlers.asked(challenge, this.#strategy(challenge, answer.resolve), Boolean(ask.omitted));
    return answer.promise;
  }

  /** Such a request goes again once, bare. A page learns nothing by this about any other origin. */
  #wasMissed({ retry: url, method }: RetryAsk, origin: string | undefined): boolean {
    return (
      method === "GET" &&
      origin === originOfUrl(url) &&
      !url.includes("#") &&
      this.#handlers.wasMissed(origin, url)
    );
  }

  #strategy({ url, method, tabId, initiator }: ChallengeDetails, first: Respond): ResendStrategy {
    let back = deferred<Respond>();
    let ticket = "";
    back.resolve(first);
    return {
      holds: false,
      ready: async () => {
        const respond = await within(ASK_WAIT, back.promise);
        if (!respond) return null;
        ticket = withTicket(url);
        return {
          match: { url: ticket, tabIds: [tabId, -1], initiator },
          go: () => {
            back = deferred();
            this.#tickets.set(ticket, back);
            respond({ url: ticket, method });
          },
        };
      },
      close: () => {
        this.#tickets.delete(ticket);
        void back.promise.then((respond) => respond(null));
      },
    };
  }
}

function withTicket(url: string): string {
  return `${withoutFragment(url)}#${crypto.randomUUID()}`;
}

function keyOf(initiator: string | undefined, method: string, url: string): string {
  return `${initiator} ${method.toUpperCase()} ${withoutFragment(url)}`;
}
