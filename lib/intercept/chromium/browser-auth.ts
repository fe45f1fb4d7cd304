import type { Browser } from "wxt/browser";
import {
  type AuthAttempt,
  type AuthService,
  challengeStatus,
  type Grant,
  isRedirect,
  type LoginRequest,
  type Unanswered,
} from "../../auth/index.ts";
import { isBoundToConnection, type Scheme } from "../../http-auth/handshake.ts";
import { DECOY_CREDENTIALS } from "../decoy-credentials.ts";
import { authResponse, challengesOf, originOfUrl } from "../headers.ts";
import { Recent } from "../recent.ts";
import { type ChallengeDetails, type Instruction, isAlone, requestOf } from "./challenge.ts";
import type { FailedConnections } from "./failed-connections.ts";
import type { KeptLogin, KeptLogins } from "./kept-logins.ts";
import type { Origins } from "./origins.ts";
import { HELD_TYPES } from "./rules.ts";
import type { RequestFacts, ResponseHead, Traffic } from "./traffic.ts";

type AuthDetails = Browser.webRequest.OnAuthRequiredDetails;
type AuthAnswer = Browser.webRequest.BlockingResponse;

const CANCEL: AuthAnswer = { cancel: true };

export interface BrowserAuthParts {
  auth: AuthService;
  traffic: Traffic;
  origins: Origins;
  kept: KeptLogins;
  failedConnections: FailedConnections;
  instructions: Map<string, Instruction>;
  /** The logins of background logins that go through the browser's NTLM, by URL. */
  backgroundLogins: Map<string, AuthAttempt>;
}

/** Answers `onAuthRequired`, which lets Chromium's own NTLM, Digest or Basic log a request in. */
export class BrowserAuth {
  readonly #parts: BrowserAuthParts;
  /** The logins that the browser is trying, by request and by who challenged. */
  readonly #trying = new Map<string, { attempt: AuthAttempt; url: string; kept?: KeptLogin }>();
  /** The requests whose login was answered with a redirect, which may be a refusal. */
  readonly #redirected = new Recent<KeptLogin>();

  constructor(parts: BrowserAuthParts) {
    this.#parts = parts;
  }

  /** Whether the browser has been given this login, and so reports on it. */
  isTrying(attempt: AuthAttempt): boolean {
    return [...this.#trying.values()].some((each) => each.attempt === attempt);
  }

  async required(details: AuthDetails): Promise<AuthAnswer> {
    const { requestId, isProxy, url, responseHeaders: headers } = details;
    const { traffic, origins, kept, instructions, backgroundLogins } = this.#parts;
    // A wait for the user may outlast what is kept about the request.
    const facts = traffic.factsOf(requestId);
    const refused = this.#take(requestId, isProxy);
    if (refused) {
      if (refused.kept) kept.update(refused.kept, { since: undefined });
      if (
        refused.attempt.scheme === "ntlm" &&
        goesFirst(details) &&
        (await origins.refusesBrowserNtlm(url))
      ) {
        // The server refuses before it asks for a name. Its next challenge bounces, to our own engine.
        instructions.delete(requestId);
        refused.attempt.abortUnsent("no-challenge");
        return { authCredentials: DECOY_CREDENTIALS };
      }
      // Answering again would cost a failed logon each time.
      await refused.attempt.reply(authResponse(url, challengeStatus(isProxy), headers, isProxy));
      if (!isProxy) instructions.set(requestId, "stop");
      return CANCEL;
    }
    if (!isProxy) this.#conclude(requestId, true, { status: 401, headers });
    const challenger = { proxy: isProxy, ...details.challenger };
    const request = { ...(await requestOf(details, facts, isProxy ? challenger : undefined)), challenger };
    let given = isProxy ? undefined : (backgroundLogins.get(url) ?? instructions.get(requestId));
    const attempt = typeof given === "object" ? given : undefined;
    const wasRefused = await this.#noteHiddenRefusal(request, details, facts, attempt);
    if (wasRefused) {
      // Its permit is from before the refusal.
      attempt?.abortUnsent("no-challenge");
      if (attempt) given = undefined;
    }
    if (!isProxy) traffic.received(requestId, { status: 401, headers });
    const instruction = given ?? (await this.#decide(request, details));
    const hasFailedLogon = wasRefused && !isProxy && isBoundToConnection(details.scheme.toLowerCase());
    if (hasFailedLogon && typeof instruction === "string") void this.#parts.failedConnections.close(details);
    if (instruction === "ours") return CANCEL;
    if (!isProxy) instructions.set(requestId, typeof instruction === "string" ? instruction : "stop");
    if (typeof instruction === "string") return instruction === "pass" ? {} : CANCEL;
    return this.#delegate(instruction, request, details, facts);
  }

  /** The request has its response, or without one has failed. */
  responded(details: ChallengeDetails, response?: ResponseHead): void {
    const attempt = this.#trying.get(keyOf(details.requestId, false))?.attempt;
    const { origins } = this.#parts;
    if (attempt && response && response.status < 400) {
      const origin = originOfUrl(details.url);
      const browserNtlm = origins.of(origin).browserNtlm ?? (attempt.scheme === "ntlm" || undefined);
      void origins.learn(origin, { scripts: false, browserNtlm });
    } else if (attempt?.scheme === "ntlm") {
      // The error may be the server's answer to the browser's NEGOTIATE, which a later login can avoid.
      void origins.takesBrowserNtlm(details.url);
    } else if (!attempt && response) void this.#noteHiddenError(details, response);
    for (const proxy of [true, false]) this.#conclude(details.requestId, proxy, response);
  }

  /** A refusal that redirects in a circle would have the browser send the password on each round. */
  sent(requestId: string): void {
    const kept = this.#redirected.get(requestId);
    if (!kept || !this.#parts.traffic.factsOf(requestId)?.isRepeat) return;
    void this.#parts.kept.review(kept.origin);
  }

  /** The response has bounced, so if the browser was trying a login it will say no more about it. */
  bounced({ requestId, url }: { requestId: string; url: string }): void {
    const attempt = this.#take(requestId, false)?.attempt;
    if (this.#parts.origins.of(originOfUrl(url)).browserNtlm === false) attempt?.abortUnsent("no-challenge");
    else attempt?.end("network-error");
  }

  #take(requestId: string, proxy: boolean) {
    const trying = this.#trying.get(keyOf(requestId, proxy));
    this.#trying.delete(keyOf(requestId, proxy));
    return trying;
  }

  #conclude(requestId: string, proxy: boolean, response: ResponseHead | undefined): void {
    const trying = this.#take(requestId, proxy);
    if (!trying) return;
    const { attempt, url, kept } = trying;
    // A 401 with no challenge makes it drop the password without asking again.
    if (kept)
      this.#parts.kept.update(kept, { since: !proxy && response?.status === 401 ? undefined : Date.now() });
    if (kept && !proxy && response && isRedirect(response.status)) this.#redirected.set(requestId, kept);
    if (response) void attempt.reply(authResponse(url, response.status, response.headers, proxy));
    else attempt.end("network-error");
  }

  /** Chromium asks for a password that it already had only once the server has refused that one. */
  async #noteHiddenRefusal(
    request: LoginRequest,
    details: AuthDetails,
    facts: RequestFacts | undefined,
    attempt: AuthAttempt | undefined,
  ): Promise<boolean> {
    const { auth, kept, origins } = this.#parts;
    const held = await kept.get(request);
    if (!held?.since || held.since >= (facts?.sentAt ?? 0)) return false;
    if (attempt && held.mayBeGone) return false;
    if (this.#isTryingAt(held) || held.scheme !== schemeOf(details, [held.scheme])) return false;
    const status = challengeStatus(details.isProxy);
    const isOtherRealm = !details.isProxy && held.realm !== (details.realm ?? "");
    if (isOtherRealm) {
      // It sends Basic and Digest unasked to every folder below the first, whatever that folder's realm.
      await origins.learn(held.origin, { severalRealms: true, scripts: true });
      await kept.review(held.origin);
    } else kept.update(held, { since: undefined });
    if (attempt?.hasSentPassword)
      await attempt.reply(authResponse(details.url, status, details.responseHeaders));
    else
      await auth.browserLogins.failed(
        held.login,
        held.scheme,
        request,
        held.mayBeGone ? "unclear" : "refused",
      );
    return true;
  }

  #isTryingAt({ key }: KeptLogin): boolean {
    return [...this.#trying.values()].some(({ kept }) => kept?.key === key);
  }

  /** Some servers refuse a password with a 403, a 5xx or a redirect. The browser keeps it and sends it again. */
  async #noteHiddenError(details: ChallengeDetails, { status, headers }: ResponseHead): Promise<void> {
    const { auth, kept, traffic } = this.#parts;
    const isLoop = isRedirect(status) && traffic.factsOf(details.requestId)?.isRepeat;
    const verdict = status >= 500 ? "server-error" : "denied";
    if (!isLoop && status !== 401 && status !== 403 && status < 500) return;
    if (traffic.isOwn(details) || (!isLoop && (await kept.isEmpty()))) return;
    const request = await requestOf(details, traffic.factsOf(details.requestId));
    const held = (isLoop && this.#redirected.get(details.requestId)) || (await kept.get(request));
    if (!held?.since) return;
    if (status === 401) {
      const isAskedAgain = challengesOf(headers).challenges.some(({ scheme }) => scheme === held.scheme);
      return isAskedAgain ? undefined : kept.update(held, { mayBeGone: true });
    }
    const challenges = [{ scheme: held.scheme, token: null, params: new Map([["realm", held.realm]]) }];
    await auth.browserLogins.failed(held.login, held.scheme, { ...request, demand: { challenges } }, verdict);
  }

  /** "ours" lets the 401 through, for our own engine to answer on a retry or a reload. */
  async #decide(request: LoginRequest, details: AuthDetails): Promise<AuthAttempt | Unanswered | "ours"> {
    const { auth, traffic } = this.#parts;
    if (!details.isProxy && traffic.isOwn(details)) return "stop";
    const grant = await auth.authorize(request);
    if (typeof grant === "string") return grant;
    const scheme = schemeOf(details, goesFirst(details) ? grant.schemes : []);
    if (!(await this.#suits(grant, scheme, details))) {
      if (!details.isProxy) return "ours";
      grant.decline("unreachable-request");
      return "stop";
    }
    const attempt = await grant.start(scheme);
    if (typeof attempt === "string") return attempt;
    // The browser caches a password before it knows that it is right, and gives it to any request that is
    // challenged meanwhile. So the requests that are on their way must be waiting here first.
    if (!attempt.isSideBySide && (details.isProxy || !(await isAlone(details, traffic)))) {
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
    const { severalRealms } = this.#parts.origins.of(originOfUrl(details.url));
    if (scheme !== "ntlm") return scheme === schemes[0] && scheme !== "negotiate" && !severalRealms;
    // SRD is stronger, and a frame can have it by a reload. For other requests NTLM is the surer way.
    if (ntlmV1 || !schemes.includes(scheme) || (schemes[0] === "srd" && details.type.endsWith("_frame")))
      return false;
    const { origins } = this.#parts;
    // Most servers take it, so a page does not wait to find out.
    if (goesFirst(details) && origins.of(originOfUrl(details.url)).browserNtlm === undefined) return true;
    return origins.takesBrowserNtlm(details.url);
  }

  async #delegate(
    attempt: AuthAttempt,
    request: LoginRequest,
    details: AuthDetails,
    facts: RequestFacts | undefined,
  ): Promise<AuthAnswer> {
    const { requestId, isProxy, url, realm = "" } = details;
    const trying: { attempt: AuthAttempt; url: string; kept?: KeptLogin } = { attempt, url };
    this.#trying.set(keyOf(requestId, isProxy), trying);
    const prompt = { scheme: details.scheme.toLowerCase(), url, challenger: request.challenger };
    const authCredentials = facts?.finished
      ? attempt.end("no-challenge")
      : await attempt.delegateToBrowser(prompt);
    if (!authCredentials) {
      this.#take(requestId, isProxy);
      return CANCEL;
    }
    trying.kept = this.#parts.kept.add(request, attempt, realm);
    if (!isProxy) void this.#parts.failedConnections.closeIfRefused(details, attempt);
    return { authCredentials };
  }
}

/** Where the system has Negotiate, the browser prefers it to the NTLM that is offered beside it. */
function schemeOf(details: AuthDetails, allowed: readonly Scheme[]): Scheme {
  const asked = details.scheme.toLowerCase() as Scheme;
  return asked === "negotiate" && allowed.includes("ntlm") ? "ntlm" : asked;
}

/** Whether it is a page on https, which meets the browser's NTLM before any bounce. */
function goesFirst({ isProxy, url, method, type }: AuthDetails): boolean {
  return !isProxy && url.startsWith("https:") && method === "GET" && HELD_TYPES.some((each) => each === type);
}

function keyOf(requestId: string, proxy: boolean): string {
  return `${requestId} ${proxy}`;
}
