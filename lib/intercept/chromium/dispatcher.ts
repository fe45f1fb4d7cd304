import type { Browser } from "wxt/browser";
import type { AuthService } from "../../auth/index.ts";
import { withoutFragment } from "../../auth/index.ts";
import { sleep } from "../../waiting.ts";
import { challengesOf, type Header, locationOf, originOfUrl } from "../headers.ts";
import { Recent } from "../recent.ts";
import { logInAhead } from "./ahead.ts";
import type { Answerer } from "./answer.ts";
import type { Bounce } from "./bounce.ts";
import type { BrowserAuth } from "./browser-auth.ts";
import { type ChallengeDetails, requestOf } from "./challenge.ts";
import type { ElementWatch } from "./element-watch.ts";
import type { KeptLogins } from "./kept-logins.ts";
import type { NtlmExchanges } from "./ntlm-exchange.ts";
import type { Origins } from "./origins.ts";
import { reloadStrategy } from "./reload.ts";
import type { Replayer } from "./replay.ts";
import { Retries } from "./retries.ts";
import type { RetryAnswer, RetryAsk } from "./retry-message.ts";
import { RETRIED_TYPES } from "./rules.ts";
import { forgetTab, meetTab, tabsAt } from "./tabs.ts";
import type { Sent, Traffic } from "./traffic.ts";
import { Watchdog } from "./watchdog.ts";

export type Response = ChallengeDetails & { statusCode: number; responseHeaders?: Header[] };

export interface DispatcherParts {
  auth: AuthService;
  traffic: Traffic;
  origins: Origins;
  kept: KeptLogins;
  ntlm: NtlmExchanges;
  bounce: Bounce;
  browserAuth: BrowserAuth;
  answerer: Answerer;
  replayer: Replayer;
  elementWatch: ElementWatch;
}

/** Turns webRequest's events into news for running logins, and each new challenge into a job for a resend strategy. */
export class Dispatcher {
  readonly #parts: DispatcherParts;
  readonly #retries: Retries;
  readonly #watchdog = new Watchdog();
  /** Responses that a bounce may be about to replace. */
  readonly #challenges = new Recent<Response>();

  constructor(parts: DispatcherParts) {
    this.#parts = parts;
    this.#retries = new Retries({
      asked: (challenge, strategy, omitted) => void parts.answerer.answer(challenge, strategy, omitted),
      unasked: (challenge) => void this.#explain(challenge),
      waitForUnlock: (origin) => parts.ntlm.waitForUnlock(origin),
      wasMissed: (initiator, url) =>
        parts.elementWatch.hasJustStarted() && !parts.traffic.saw(initiator, url),
    });
  }

  sent(details: Sent): void {
    const { traffic, auth, replayer, answerer, elementWatch } = this.#parts;
    const { tabId, url, requestId } = details;
    traffic.sent(details);
    this.#parts.browserAuth.sent(requestId);
    if (details.type !== "main_frame") return;
    meetTab(tabId);
    elementWatch.setOut(tabId, url);
    void this.#watchdog.released(details);
    // A replay may have a new id, and is the same visit all the same.
    if (replayer.instructions.has(requestId)) return;
    auth.navigated(tabId, url, requestId);
    answerer.tabLeft(tabId, requestId);
  }

  /** Chromium reports no end for a request that was held when its tab closed. */
  tabClosed(tabId: number): void {
    void this.#watchdog.released({ tabId, type: "main_frame" });
    this.#parts.answerer.tabLeft(tabId);
    forgetTab(tabId);
  }

  /** Only for the types that can bounce. Chromium reports one response per URL here, and hides the rest. */
  headersReceived(details: Response): void {
    if (challengesOf(details.responseHeaders).challenges.length === 0) return;
    const securityInfo = details.securityInfo ?? this.#challenges.get(details.requestId)?.securityInfo;
    this.#challenges.set(details.requestId, { ...details, securityInfo });
  }

  redirected(details: Response & { redirectUrl: string }): void {
    const { traffic, bounce, browserAuth, answerer, replayer } = this.#parts;
    const { requestId } = details;
    const place = bounce.placeOf(details.redirectUrl);
    const challenge = this.#challenges.get(requestId);
    this.#challenges.delete(requestId);
    traffic.ended(requestId);
    if (place === undefined) {
      if (bounce.placeOf(details.url) !== undefined) return;
      this.#responded(details);
      replayer.instructions.delete(requestId);
      return;
    }
    void this.#watchdog.held(details);
    browserAuth.bounced(details);
    if (!challenge) return;
    const { statusCode: status, responseHeaders: headers } = challenge;
    if (traffic.received(requestId, { status, headers }) && status === 401) return;
    const strategy = bounce.strategy(challenge, traffic.factsOf(requestId));
    if (status === 401) void answerer.answer(challenge, strategy);
    else void replayer.replay(strategy).finish("pass");
  }

  responseStarted(details: Response): void {
    const { traffic, replayer, answerer } = this.#parts;
    const { requestId, statusCode, type } = details;
    this.#challenges.delete(requestId);
    this.#responded(details);
    const frame = type.endsWith("_frame");
    if (type === "main_frame" && statusCode < 400) void this.#noteStaleLogin(details);
    if (statusCode !== 401 || replayer.instructions.has(requestId) || traffic.isOwn(details)) return;
    if (challengesOf(details.responseHeaders).challenges.length === 0) return;
    const facts = traffic.factsOf(requestId);
    if (frame) void answerer.answer(details, reloadStrategy(details, facts?.headers));
    else if (facts?.navigation) void this.#reloadBehindWorker(details);
    else this.#retries.failed({ challenge: details, blocked: false }, facts?.first);
  }

  completed({ requestId, url, fromCache }: { requestId: string; url: string; fromCache: boolean }): void {
    const { traffic, replayer } = this.#parts;
    // It left before anyone was watching, and has given a connection back all the same.
    if (!fromCache && !traffic.factsOf(requestId)) traffic.countActivity(originOfUrl(url));
    traffic.finished(requestId);
    replayer.instructions.delete(requestId);
  }

  failed(details: ChallengeDetails & { error: string }): void {
    const { traffic, bounce, browserAuth, ntlm } = this.#parts;
    traffic.finished(details.requestId);
    traffic.received(details.requestId, null);
    this.#parts.auth.responded(details.url, 0);
    browserAuth.responded(details);
    void this.#watchdog.released(details);
    bounce.failed(details.requestId, details.error);
    if (details.error === "net::ERR_BLOCKED_BY_CLIENT" && ntlm.wasLocked(originOfUrl(details.url))) {
      this.#retries.failed({ challenge: details, blocked: true });
    }
  }

  ask(ask: RetryAsk, sender: Browser.runtime.MessageSender): Promise<RetryAnswer> {
    const { origins, answerer } = this.#parts;
    return ask.ahead ? logInAhead(ask, sender, origins, answerer) : this.#retries.ask(ask, sender);
  }

  #responded(details: Response): void {
    const { auth, browserAuth, traffic } = this.#parts;
    const { requestId, url, statusCode: status, responseHeaders: headers } = details;
    const isChallenge = status === 401 && challengesOf(headers).challenges.length > 0;
    if (!isChallenge && !traffic.isOwn(details))
      auth.responded(url, status, locationOf(url, status, headers));
    browserAuth.responded(details, { status, headers });
    traffic.received(requestId, { status, headers });
  }

  /** A private window keeps a password that Chromium has been told to forget. */
  async #noteStaleLogin(details: Response): Promise<void> {
    const { auth, kept } = this.#parts;
    if (await kept.isEmpty()) return;
    const request = await requestOf(details, undefined);
    const held = request.context === "private" ? await kept.get(request) : undefined;
    if (!held?.since || (await auth.browserLogins.mayKeep(held.login, held.origin))) return;
    const demand = { challenges: [{ scheme: held.scheme, token: null, params: new Map() }] };
    await auth.note({ ...request, demand }, "stale-browser-login");
  }

  /** A navigation that went through the site's service worker belongs to no tab, until its 401 shows in one. */
  async #reloadBehindWorker(details: Response): Promise<void> {
    const { answerer } = this.#parts;
    for (let polls = 0; polls < 40; polls++) {
      const tab = (await tabsAt(originOfUrl(details.url))).find(({ url }) => url === details.url);
      if (tab?.id !== undefined) {
        const challenge = { ...details, tabId: tab.id, frameId: 0 };
        return answerer.answer(challenge, reloadStrategy(challenge, undefined));
      }
      await sleep(50);
    }
  }

  /** Says in the popup why a subresource stays out, and has the content scripts there next time. */
  async #explain(challenge: ChallengeDetails): Promise<void> {
    const { auth, traffic, origins } = this.#parts;
    if (withoutFragment(challenge.url).endsWith("/favicon.ico")) return;
    const request = await requestOf(challenge, traffic.factsOf(challenge.requestId));
    const origin = originOfUrl(challenge.url);
    const retriable = RETRIED_TYPES.some((type) => type === challenge.type);
    const news = retriable && request.initiator === origin && !origins.of(origin).scripts;
    const allowed = await auth.note(request, news ? "reload-needed" : "unreachable-request");
    if (allowed && news) await origins.learn(origin, { scripts: true });
  }
}
