import { isBoundToConnection } from "../../http-auth/handshake.ts";
import type { Desk } from "../../login/desk.ts";
import type { Login } from "../../login/login.ts";
import type { Admission } from "../../login/logins.ts";
import { type Deferred, deferred } from "../../waiting.ts";
import { originOfUrl, valuesOf } from "../headers.ts";
import type { BrowserAuth } from "./browser-auth.ts";
import { type Challenge, type Instruction, isAlone, requestOf } from "./challenge.ts";
import type { NtlmExchanges } from "./ntlm-exchange.ts";
import type { Origins } from "./origins.ts";
import { fetchLegs } from "./own-fetch.ts";
import type { Carrier, Journey, Replayer } from "./replay.ts";
import { replyOf, type Traffic } from "./traffic.ts";

/** A bounce abandons the 401's body, and Chromium keeps the connection only if that has already arrived. */
const MAX_BOUNCED_BODY = 8_192;

export interface AnswerParts {
  desk: Desk;
  traffic: Traffic;
  replayer: Replayer;
  origins: Origins;
  ntlm: NtlmExchanges;
  browserAuth: BrowserAuth;
}

/** Answers a challenge whose request a carrier can send again, by our engine or by the browser's. */
export class Answerer {
  readonly #parts: AnswerParts;
  /** For each held request: resolves if the user gives it up. */
  readonly #aborts = new Map<Challenge, Deferred<void>>();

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

  async answer(challenge: Challenge, carrier: Carrier, credentialsOmitted = false): Promise<void> {
    const { desk, traffic, replayer } = this.#parts;
    const stir = carrier.holds ? traffic.stir(originOfUrl(challenge.url)) : undefined;
    const journey = replayer.journey(carrier);
    let instruction: Instruction = "stop";
    if (carrier.holds) this.#aborts.set(challenge, deferred());
    try {
      const request = await requestOf(challenge, traffic.factsOf(challenge.requestId));
      const admission = await desk.admit({ ...request, credentialsOmitted });
      if (typeof admission === "string") instruction = admission;
      else await this.#logIn({ admission, challenge, journey, stir, held: carrier.holds });
    } finally {
      this.#aborts.delete(challenge);
      await journey.finish(instruction);
    }
  }

  async #logIn(job: {
    admission: Admission;
    challenge: Challenge;
    journey: Journey;
    stir: number | undefined;
    held: boolean;
  }) {
    const { admission, challenge, journey, stir, held } = job;
    const { origins, ntlm } = this.#parts;
    const origin = originOfUrl(challenge.url);
    const [scheme] = admission.schemes;
    const login = await admission.start(scheme);
    if (!login) return;
    void this.#aborts.get(challenge)?.promise.then(() => login.hasSpent || login.end("no-challenge"));
    try {
      if (scheme === "ntlm" && held && (await this.#prefersBrowser(admission, challenge))) {
        await ntlm.fenceDown(origin);
        return await this.#byBrowser(login, journey);
      }
      if (isBoundToConnection(scheme)) {
        if (scheme === "negotiate" || !admission.ownsOrigin) await origins.learn(origin, { scripts: true });
        const secure = challenge.url.startsWith("https:");
        const secondTry = secure && scheme === "ntlm" && Boolean(origins.of(origin).browserNtlm);
        const retried = origins.of(origin).scripts === true;
        await ntlm.run({
          login,
          challenge,
          journey,
          stir,
          secondTry,
          retried,
          isTrusted: admission.isTrusted,
        });
        if (secondTry) void this.#learnIfBrowserOnly(login, origin);
        return;
      }
      if (scheme !== "srd" && held && admission.ownsOrigin) return await this.#byBrowser(login, journey);
      await this.#byEngine(login, challenge, journey);
    } catch (error) {
      login.end("unreachable-request");
      throw error;
    }
  }

  /** The worker sends the early legs, and the last rides the request itself. */
  async #byEngine(login: Login, { url, type }: Challenge, journey: Journey): Promise<void> {
    const { origins } = this.#parts;
    const origin = originOfUrl(url);
    const cookieless = login.scheme === "srd" && (origins.of(origin).cookieless ?? true);
    const [leg] = await Promise.all([
      fetchLegs(login, url, ({ final }) => !final),
      origins.learn(origin, { scripts: true, cookieless }),
    ]);
    if (!leg) return;
    const answer = await journey.send({ leg, last: true });
    if (answer === "unsent") login.withdraw("unreachable-request");
    else if (answer === "lost") login.end("network-error");
    else if (await login.reply(replyOf(answer))) login.withdraw("protocol-error");
    else if (login.scheme === "srd" && type.endsWith("_frame") && answer.status < 400) {
      await origins.learn(origin, { cookieless: valuesOf(answer.headers, "set-cookie").length === 0 });
    }
  }

  async #byBrowser(login: Login, journey: Journey): Promise<void> {
    await journey.send({ last: true, instruction: login });
    // The browser may have got in without asking, by its cache or on a connection that is logged in.
    if (!this.#parts.browserAuth.isTrying(login)) login.end("no-challenge");
  }

  async #learnIfBrowserOnly(login: Login, origin: string): Promise<void> {
    const { outcome, byBrowser } = await login.ended;
    if (byBrowser && outcome === "logged-in")
      await this.#parts.origins.learn(origin, { browserNtlm: "only" });
  }

  /**
   * Our engine leaves no password in the browser, so it takes a page when that is safe: alone on the origin,
   * and not on https, where only the browser can see the certificate to bind the channel to.
   */
  async #prefersBrowser(admission: Admission, challenge: Challenge): Promise<boolean> {
    const { origins, traffic, ntlm, browserAuth } = this.#parts;
    const { url, responseHeaders } = challenge;
    const origin = originOfUrl(url);
    if (admission.ntlmV1) return false;
    if (origins.of(origin).browserNtlm === "only") return true;
    const secure = url.startsWith("https:");
    // The browser has one login for an origin, which would reach other folders, or may be an old one.
    if (!admission.ownsOrigin || (await browserAuth.isStale(origin))) {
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
