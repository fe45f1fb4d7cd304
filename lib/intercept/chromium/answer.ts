import type { AuthAttempt, AuthService, Grant } from "../../auth/index.ts";
import { isBoundToConnection } from "../../http-auth/handshake.ts";
import { type Deferred, deferred } from "../../waiting.ts";
import { authResponse, originOfUrl, valuesOf } from "../headers.ts";
import type { BrowserAuth } from "./browser-auth.ts";
import { type ChallengeDetails, type Instruction, isAlone, requestOf } from "./challenge.ts";
import type { FailedConnections } from "./failed-connections.ts";
import type { NtlmExchanges } from "./ntlm-exchange.ts";
import type { Origins } from "./origins.ts";
import { fetchEarlyLegs } from "./own-fetch.ts";
import type { Replay, Replayer, ResendStrategy } from "./replay.ts";
import type { Traffic } from "./traffic.ts";

/** A bounce abandons the 401's body, and Chromium keeps the connection only if that has already arrived. */
const MAX_BOUNCED_BODY = 8_192;

export interface AnswerParts {
  auth: AuthService;
  traffic: Traffic;
  replayer: Replayer;
  origins: Origins;
  ntlm: NtlmExchanges;
  browserAuth: BrowserAuth;
  failedConnections: FailedConnections;
}

/** Answers a challenge whose request a resend strategy can send again, by our engine or by the browser's. */
export class Answerer {
  readonly #parts: AnswerParts;
  /** For each held request: resolves if the user gives it up. */
  readonly #aborts = new Map<ChallengeDetails, Deferred<void>>();

  constructor(parts: AnswerParts) {
    this.#parts = parts;
  }

  /** The tab has closed or gone elsewhere, so its held pages must not keep other logins waiting. */
  tabLeft(tabId: number, forRequestId?: string): void {
    for (const [challenge, abort] of this.#aborts) {
      const page = challenge.type === "main_frame";
      if (challenge.tabId === tabId && (!forRequestId || (page && challenge.requestId !== forRequestId)))
        abort.resolve();
    }
  }

  async answer(
    challenge: ChallengeDetails,
    strategy: ResendStrategy,
    credentialsOmitted = false,
  ): Promise<void> {
    const { auth, traffic, replayer } = this.#parts;
    const activityCount = strategy.holds ? traffic.activityCount(originOfUrl(challenge.url)) : undefined;
    const replay = replayer.replay(strategy);
    let instruction: Instruction = "stop";
    if (strategy.holds) this.#aborts.set(challenge, deferred());
    try {
      const request = await requestOf(challenge, traffic.factsOf(challenge.requestId));
      const grant = await auth.authorize({ ...request, credentialsOmitted });
      if (typeof grant === "string") instruction = grant;
      else await this.#logIn({ grant, challenge, replay, activityCount, held: strategy.holds });
    } finally {
      this.#aborts.delete(challenge);
      await replay.finish(instruction);
    }
  }

  async #logIn(job: {
    grant: Grant;
    challenge: ChallengeDetails;
    replay: Replay;
    activityCount: number | undefined;
    held: boolean;
  }) {
    const { grant, challenge, replay, activityCount, held } = job;
    const { origins, ntlm } = this.#parts;
    const origin = originOfUrl(challenge.url);
    const [scheme] = grant.schemes;
    const attempt = await grant.start(scheme);
    if (typeof attempt === "string") return;
    void this.#aborts
      .get(challenge)
      ?.promise.then(() => attempt.hasSentPassword || attempt.end("no-challenge"));
    try {
      if (scheme === "ntlm" && held && (await this.#prefersBrowser(grant, challenge))) {
        await ntlm.waitForUnlock(origin);
        return await this.#byBrowser(attempt, replay);
      }
      if (isBoundToConnection(scheme)) {
        if (scheme === "negotiate" || !grant.ownsOrigin) await origins.learn(origin, { scripts: true });
        void this.#parts.failedConnections.closeIfRefused(challenge, attempt);
        const secure = challenge.url.startsWith("https:");
        const secondTry =
          secure && scheme === "ntlm" && !grant.hasWorkedHere && Boolean(origins.of(origin).browserNtlm);
        const retried = origins.of(origin).scripts === true;
        await ntlm.run({
          attempt,
          challenge,
          replay,
          activityCount,
          secondTry,
          retried,
          originWasUsed: grant.originWasUsed,
        });
        if (secondTry) void this.#learnIfBrowserOnly(attempt, origin);
        return;
      }
      if (scheme !== "srd" && held && grant.ownsOrigin && !origins.of(origin).severalRealms)
        return await this.#byBrowser(attempt, replay);
      await this.#byEngine(attempt, challenge, replay);
    } catch (error) {
      attempt.end("unreachable-request");
      throw error;
    }
  }

  /** The worker sends the early legs, and the last rides the request itself. */
  async #byEngine(attempt: AuthAttempt, { url, type }: ChallengeDetails, replay: Replay): Promise<void> {
    const { origins } = this.#parts;
    const origin = originOfUrl(url);
    const cookieless = attempt.scheme === "srd" && (origins.of(origin).cookieless ?? true);
    const [leg] = await Promise.all([
      fetchEarlyLegs(attempt, url),
      origins.learn(origin, { scripts: true, cookieless }),
    ]);
    if (!leg) return;
    const answer = await replay.send({ leg, last: true });
    if (answer === "unsent") attempt.abortUnsent("unreachable-request");
    else if (answer === "lost") attempt.end("network-error");
    else if (await attempt.reply(authResponse(url, answer.status, answer.headers)))
      attempt.abortUnsent("protocol-error");
    else if (attempt.scheme === "srd" && type.endsWith("_frame") && answer.status < 400) {
      await origins.learn(origin, { cookieless: valuesOf(answer.headers, "set-cookie").length === 0 });
    }
  }

  async #byBrowser(attempt: AuthAttempt, replay: Replay): Promise<void> {
    await replay.send({ last: true, instruction: attempt });
    // The browser may have got in without asking, by its cache or on a connection that is logged in.
    if (!this.#parts.browserAuth.isTrying(attempt)) attempt.end("no-challenge");
  }

  async #learnIfBrowserOnly(attempt: AuthAttempt, origin: string): Promise<void> {
    const { outcome, byBrowser } = await attempt.ended;
    if (byBrowser && outcome === "logged-in")
      await this.#parts.origins.learn(origin, { browserNtlm: "only" });
  }

  /**
   * Our engine leaves no password in the browser, so it takes a page when that is safe: alone on the origin,
   * and not on https, where only the browser can see the certificate to bind the channel to.
   */
  async #prefersBrowser(grant: Grant, challenge: ChallengeDetails): Promise<boolean> {
    const { origins, traffic, ntlm } = this.#parts;
    const { url, responseHeaders } = challenge;
    const origin = originOfUrl(url);
    if (grant.ntlmV1) return false;
    if (origins.of(origin).browserNtlm === "only") return true;
    const secure = url.startsWith("https:");
    // The browser has one login for an origin, which would reach other folders.
    if (!grant.ownsOrigin) {
      if (secure) await origins.takesBrowserNtlm(url);
      return false;
    }
    const alone =
      !secure &&
      Number(valuesOf(responseHeaders, "content-length")[0]) <= MAX_BOUNCED_BODY &&
      (await isAlone(challenge, traffic)) &&
      !ntlm.isBusy(origin);
    return !alone && origins.takesBrowserNtlm(url);
  }
}
