import type { Browser } from "wxt/browser";
import type { AuthAttempt } from "../../auth/attempt/attempt.ts";
import type { Grant, Unanswered } from "../../auth/attempt/coordinator.ts";
import { challengeStatus } from "../../auth/attempt/verdict.ts";
import type { AuthService } from "../../auth/index.ts";
import type { Scheme } from "../../http-auth/handshake.ts";
import { DECOY_CREDENTIALS } from "../decoy-credentials.ts";
import { challengesOf, originOfUrl } from "../headers.ts";
import { SessionMap } from "../session-map.ts";
import { type Instruction, isAlone, requestOf } from "./challenge.ts";
import type { Origins } from "./origins.ts";
import { HELD_TYPES } from "./rules.ts";
import { type RequestFacts, responseOf, type Traffic } from "./traffic.ts";

type AuthDetails = Browser.webRequest.OnAuthRequiredDetails;
type AuthAnswer = Browser.webRequest.BlockingResponse;

const CANCEL: AuthAnswer = { cancel: true };

export interface BrowserAuthParts {
  auth: AuthService;
  traffic: Traffic;
  origins: Origins;
  instructions: Map<string, Instruction>;
  /** The logins of background logins that go through the browser's NTLM, by URL. */
  backgroundLogins: Map<string, AuthAttempt>;
}

/** Answers `onAuthRequired`, which lets Chromium's own NTLM, Digest or Basic log a request in. */
export class BrowserAuth {
  readonly #parts: BrowserAuthParts;
  /** The logins that the browser is trying, by request and by who challenged. */
  readonly #trying = new Map<string, AuthAttempt>();
  /** The credential that the browser has cached for each origin, and since when it is known to work. */
  readonly #cached = new SessionMap<{ credential: string; since: number }>("browserLogins");

  constructor(parts: BrowserAuthParts) {
    this.#parts = parts;
  }

  /** Whether the browser will answer this origin by itself with a login that no account has any more. */
  async isStale(origin: string): Promise<boolean> {
    await this.#cached.loaded;
    const cached = this.#cached.get(origin);
    return cached !== undefined && !(await this.#parts.auth.isCurrent(cached.credential));
  }

  /** Whether the login that the browser keeps for this origin is this one. */
  async keeps(origin: string, { credential }: AuthAttempt): Promise<boolean> {
    await this.#cached.loaded;
    return this.#cached.get(origin)?.credential === credential;
  }

  /** Whether the browser has been given this login, and so reports on it. */
  isTrying(attempt: AuthAttempt): boolean {
    return [...this.#trying.values()].includes(attempt);
  }

  async required(details: AuthDetails): Promise<AuthAnswer> {
    const { requestId, isProxy } = details;
    const { traffic, origins, instructions, backgroundLogins } = this.#parts;
    // A wait for the user may outlast what is kept about the request.
    const facts = traffic.factsOf(requestId);
    const refused = this.#trying.get(keyOf(requestId, isProxy));
    if (refused) {
      this.#trying.delete(keyOf(requestId, isProxy));
      if (
        refused.scheme === "ntlm" &&
        goesFirst(details) &&
        (await origins.refusesBrowserNtlm(details.url))
      ) {
        // The server refuses before it asks for a name. Its next challenge bounces, to our own engine.
        instructions.delete(requestId);
        refused.abortUnsent("no-challenge");
        return { authCredentials: DECOY_CREDENTIALS };
      }
      // Answering again would cost a failed logon each time.
      await refused.reply({
        status: challengeStatus(isProxy),
        demand: challengesOf(details.responseHeaders, isProxy),
      });
      if (!isProxy) instructions.set(requestId, "stop");
      return CANCEL;
    }
    if (!isProxy) {
      this.#conclude(requestId, true, 401);
      traffic.received(requestId, { status: 401, headers: details.responseHeaders });
    }
    const given = isProxy ? undefined : (backgroundLogins.get(details.url) ?? instructions.get(requestId));
    const instruction = given ?? (await this.#decide(details));
    if (instruction === "ours") return CANCEL;
    if (!isProxy) instructions.set(requestId, typeof instruction === "string" ? instruction : "stop");
    if (typeof instruction === "string") return instruction === "pass" ? {} : CANCEL;
    return this.#delegateToBrowser(instruction, details, facts);
  }

  /** The request has its response, or with no status has failed. */
  responded(details: { requestId: string; url: string }, status?: number): void {
    const attempt = this.#trying.get(keyOf(details.requestId, false));
    const { origins } = this.#parts;
    if (attempt && status !== undefined && status < 400) {
      const origin = originOfUrl(details.url);
      this.#cached.set(origin, { credential: attempt.credential, since: Date.now() });
      const browserNtlm = origins.of(origin).browserNtlm ?? (attempt.scheme === "ntlm" || undefined);
      void origins.learn(origin, { scripts: false, browserNtlm });
    } else if (attempt?.scheme === "ntlm") {
      // The error may be the server's answer to the browser's NEGOTIATE, which a later session can avoid.
      void origins.takesBrowserNtlm(details.url);
    }
    for (const proxy of [true, false]) this.#conclude(details.requestId, proxy, status);
  }

  /** The response has bounced, so if the browser was trying a login it will say no more about it. */
  bounced({ requestId, url }: { requestId: string; url: string }): void {
    const attempt = this.#trying.get(keyOf(requestId, false));
    this.#trying.delete(keyOf(requestId, false));
    if (this.#parts.origins.of(originOfUrl(url)).browserNtlm === false) attempt?.abortUnsent("no-challenge");
    else attempt?.end("network-error");
  }

  #conclude(requestId: string, proxy: boolean, status: number | undefined): void {
    const attempt = this.#trying.get(keyOf(requestId, proxy));
    this.#trying.delete(keyOf(requestId, proxy));
    if (status === undefined) attempt?.end("network-error");
    else void attempt?.reply(responseOf({ status, headers: [] }));
  }

  /** "ours" lets the 401 through, for our own engine to answer on a retry or a reload. */
  async #decide(details: AuthDetails): Promise<AuthAttempt | Unanswered | "ours"> {
    const { auth, traffic } = this.#parts;
    if (!details.isProxy && traffic.isOwn(details)) return "stop";
    const proxy = details.isProxy ? { proxy: true, ...details.challenger } : undefined;
    const request = await requestOf(details, traffic.factsOf(details.requestId), proxy);
    const grant = await auth.authorize({
      ...request,
      challenger: { proxy: details.isProxy, ...details.challenger },
    });
    if (typeof grant === "string") return grant;
    const asked = details.scheme.toLowerCase() as Scheme;
    // Where the system has Negotiate, the browser prefers it to the NTLM that is offered beside it.
    const scheme =
      asked === "negotiate" && goesFirst(details) && grant.schemes.includes("ntlm") ? "ntlm" : asked;
    if (!(await this.#suits(grant, scheme, details))) {
      if (!details.isProxy) return "ours";
      grant.decline("unreachable-request");
      return "stop";
    }
    const attempt = await grant.start(scheme);
    if (!attempt) return "stop";
    // The browser caches a password before it knows that it is right, and gives it to any request that is
    // challenged meanwhile. So the requests that are on their way must be waiting here first.
    if (!grant.isTrusted() && (details.isProxy || !(await isAlone(details, traffic)))) {
      await traffic.waitForQuiet(details.isProxy ? "*" : originOfUrl(details.url));
    }
    return attempt;
  }

  async #suits(
    { schemes, ntlmV1, ownsOrigin }: Grant,
    scheme: Scheme,
    details: AuthDetails,
  ): Promise<boolean> {
    if (details.isProxy) return schemes.includes(scheme);
    // The browser would go on to answer for the whole origin. It may only if nothing else can log in.
    if (!ownsOrigin && this.#parts.origins.of(originOfUrl(details.url)).browserNtlm !== "only") return false;
    if (scheme !== "ntlm") return scheme === schemes[0] && scheme !== "negotiate";
    // SRD is stronger, and a frame can have it by a reload. For other requests NTLM is the surer way.
    if (ntlmV1 || !schemes.includes(scheme) || (schemes[0] === "srd" && details.type.endsWith("_frame")))
      return false;
    const { origins } = this.#parts;
    // Most servers take it, so a page does not wait to find out.
    if (goesFirst(details) && origins.of(originOfUrl(details.url)).browserNtlm === undefined) return true;
    return origins.takesBrowserNtlm(details.url);
  }

  async #delegateToBrowser(
    attempt: AuthAttempt,
    details: AuthDetails,
    facts: RequestFacts | undefined,
  ): Promise<AuthAnswer> {
    const { requestId, isProxy } = details;
    const key = keyOf(requestId, isProxy);
    this.#trying.set(key, attempt);
    await this.#cached.loaded;
    const origin = originOfUrl(details.url);
    const cached = isProxy ? undefined : this.#cached.get(origin);
    const sentAt = facts?.sentAt ?? 0;
    const again = cached?.credential === attempt.credential && cached.since < sentAt;
    if (cached && cached.since < sentAt) this.#cached.set(origin, undefined);
    const challenger = { proxy: isProxy, ...details.challenger };
    const prompt = { scheme: details.scheme.toLowerCase(), url: details.url, challenger };
    const authCredentials = facts?.finished
      ? attempt.end("no-challenge")
      : await attempt.delegateToBrowser(prompt, again);
    if (authCredentials) return { authCredentials };
    this.#trying.delete(key);
    return CANCEL;
  }
}

/** Whether it is a page on https, which meets the browser's NTLM before any bounce. */
function goesFirst({ isProxy, url, method, type }: AuthDetails): boolean {
  return !isProxy && url.startsWith("https:") && method === "GET" && HELD_TYPES.some((each) => each === type);
}

function keyOf(requestId: string, proxy: boolean): string {
  return `${requestId} ${proxy}`;
}
