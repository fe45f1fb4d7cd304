import {
  type AuthAttempt,
  type AuthService,
  isRedirect,
  isSuccess,
  type LoginRequest,
  withoutQuery,
} from "../../auth/index.ts";
import { authResponse, challengesOf, siteChallenger } from "../headers.ts";
import { Recent } from "../recent.ts";
import type { AuthPrompt } from "./browser-auth.ts";
import { requestOf } from "./challenge.ts";
import { schemeAsked } from "./engine.ts";
import type { KeptLogin, KeptLogins } from "./kept-logins.ts";
import type { Origins } from "./origins.ts";
import type { RequestDetails, RequestRecord, ResponseHead } from "./requests/state.ts";

interface Asked {
  request: LoginRequest;
  prompt: AuthPrompt;
  response: ResponseHead;
  sentAt: number;
  /** Another request that left with this one has been challenged too, so it has taken the same password. */
  isChallengedBeside: boolean;
  /** A login that was waiting for this request. */
  attempt: AuthAttempt | undefined;
  /** Whether the browser is still on its first try of the kept password. */
  isTrying(kept: KeptLogin): boolean;
}

/**
 * Counts the tries that Chromium makes by itself with a password that it keeps. It hides their legs, so each is
 * inferred from what follows. Shown by test/browser/login/wrong-password.test.ts.
 */
export class HiddenTries {
  readonly #auth: AuthService;
  readonly #kept: KeptLogins;
  readonly #origins: Origins;
  /** By request id, the logins that were answered with a redirect, which may be a refusal. */
  readonly #redirected = new Recent<KeptLogin>();
  /** The URLs that have loaded while the browser had a password for their origin. */
  readonly #loaded = new Recent<true>();

  constructor(auth: AuthService, kept: KeptLogins, origins: Origins) {
    this.#auth = auth;
    this.#kept = kept;
    this.#origins = origins;
  }

  /** The browser's first try of a password is over. `response` is the site's, if it was a site's password. */
  answered(kept: KeptLogin, { requestId }: RequestDetails, response: ResponseHead | undefined): void {
    // A 401 with no challenge makes it drop the password without asking again.
    this.#kept.update(kept, { since: response?.status === 401 ? undefined : Date.now() });
    if (response && isRedirect(response.status)) this.#redirected.set(requestId, kept);
  }

  /** Chromium asks for a password that it already had only once the server has refused that one. True if so. */
  async asked({
    request,
    prompt,
    response,
    sentAt,
    isChallengedBeside,
    attempt,
    isTrying,
  }: Asked): Promise<boolean> {
    const held = await this.#kept.get(request);
    if (!held?.since || held.since >= sentAt || (attempt && held.mayBeGone)) return false;
    if (isTrying(held) || held.scheme !== schemeAsked(prompt.scheme, [held.scheme])) return false;
    if (!prompt.isProxy && held.scheme === "ntlm" && this.#origins.stopsBrowserAtNegotiate(request.url)) {
      // No password has left. Shown by "six tabs cost Apache" in peers.test.ts, on a busy machine.
      this.#kept.update(held, { since: undefined });
      return false;
    }
    if (!prompt.isProxy && held.realm !== (prompt.realm ?? "")) {
      // It sends Basic and Digest unasked to every folder below the first, whatever that folder's realm.
      await this.#origins.learn(held.origin, { severalRealms: true, scripts: true });
      await this.#kept.review(held.origin);
    } else this.#kept.update(held, { since: undefined });
    if (attempt?.hasSentPassword) {
      await attempt.reply(authResponse(request.url, response.status, response.headers));
      return true;
    }
    // A URL that has loaded is no closed page, so the password has changed and a probe would be the third failure.
    // Shown by "changed with three sites open" in domain.test.ts.
    const twice = isChallengedBeside && !prompt.isProxy && !held.mayBeGone && this.#loaded.has(request.url);
    const verdict = held.mayBeGone ? "unclear" : "refused";
    await this.#auth.browserLogins.failed(held.login, held.scheme, request, verdict, twice);
    return true;
  }

  /** A refusal that redirects in a circle would have the browser send the password on each round. */
  circled({ details }: RequestRecord): void {
    const kept = this.#redirected.get(details.requestId);
    if (kept) void this.#kept.review(kept.origin);
  }

  /** Some servers refuse a password with a 403, a 5xx or a redirect. The browser keeps it and sends it again. */
  async responded({ details, headers, earlier }: RequestRecord, response: ResponseHead): Promise<void> {
    const { status } = response;
    if (isSuccess(status)) return this.#noteLoaded(details.url);
    const isLoop = isRedirect(status) && earlier.includes(withoutQuery(details.url));
    if (!isLoop && (!(status === 401 || status === 403 || status >= 500) || (await this.#kept.isEmpty())))
      return;
    const request = await requestOf(details, response, headers);
    const held = (isLoop && this.#redirected.get(details.requestId)) || (await this.#kept.get(request));
    if (!held?.since) return;
    if (status === 401) {
      const isAskedAgain = challengesOf(response.headers).challenges.some(
        ({ scheme }) => scheme === held.scheme,
      );
      return isAskedAgain ? undefined : this.#kept.update(held, { mayBeGone: true });
    }
    const demand = {
      challenges: [{ scheme: held.scheme, token: null, params: new Map([["realm", held.realm]]) }],
    };
    await this.#auth.browserLogins.failed(
      held.login,
      held.scheme,
      { ...request, demand },
      status >= 500 ? "server-error" : "denied",
    );
  }

  async #noteLoaded(url: string): Promise<void> {
    if (await this.#kept.isEmpty()) return;
    if (await this.#kept.get({ url, challenger: siteChallenger(url), context: "normal" }))
      this.#loaded.set(url, true);
  }
}
