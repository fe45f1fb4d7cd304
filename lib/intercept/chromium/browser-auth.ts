import type { Browser } from "wxt/browser";
import {
  type AuthAttempt,
  type AuthService,
  challengeStatus,
  type LoginRequest,
  type Unanswered,
} from "../../auth/index.ts";
import { isBoundToConnection } from "../../http-auth/handshake.ts";
import { DECOY_CREDENTIALS } from "../decoy-credentials.ts";
import { authResponse, originOfUrl } from "../headers.ts";
import { requestOf } from "./challenge.ts";
import { schemeAsked } from "./engine.ts";
import type { FailedConnections } from "./failed-connections.ts";
import type { HiddenTries } from "./hidden-tries.ts";
import type { KeptLogin, KeptLogins } from "./kept-logins.ts";
import type { Origins } from "./origins.ts";
import type { OwnRequests } from "./own-requests.ts";
import { isOwn } from "./requests/draft.ts";
import type { BrowserResult, Instruction, RequestDetails, ResponseHead } from "./requests/state.ts";
import type { RequestTable } from "./requests/table.ts";
import { reloadIfShown } from "./resend/reload.ts";
import { HELD_TYPES } from "./rules.ts";
import { tabsAt } from "./tabs.ts";

/** What `onAuthRequired` reports beside the request. */
export type AuthPrompt = Pick<
  Browser.webRequest.OnAuthRequiredDetails,
  "isProxy" | "scheme" | "realm" | "challenger"
>;
type AuthAnswer = Browser.webRequest.BlockingResponse;

const CANCEL: AuthAnswer = { cancel: true };

export interface BrowserAuthParts {
  auth: AuthService;
  table: RequestTable;
  own: OwnRequests;
  origins: Origins;
  kept: KeptLogins;
  hiddenTries: HiddenTries;
  failedConnections: FailedConnections;
}

interface Delegation {
  attempt: AuthAttempt;
  /** Set once the browser has asked for the password. */
  details?: RequestDetails;
  isProxy?: boolean;
  kept?: KeptLogin;
}

/** Answers `onAuthRequired`, which lets Chromium's own NTLM, Digest or Basic log a request in. */
export class BrowserAuth {
  readonly #parts: BrowserAuthParts;
  /** By the ids that the table's records have for them. */
  readonly #delegations = new Map<string, Delegation>();

  constructor(parts: BrowserAuthParts) {
    this.#parts = parts;
  }

  /** Offers a login to the browser while `send` runs. True if the browser took it, and so reports on it. */
  async offer(id: string, attempt: AuthAttempt, send: () => Promise<unknown>): Promise<boolean> {
    const delegation: Delegation = { attempt };
    this.#delegations.set(id, delegation);
    await send().finally(() => delegation.details || this.#delegations.delete(id));
    return delegation.details !== undefined;
  }

  awaits(id: string): boolean {
    return this.#delegations.has(id);
  }

  async required(details: RequestDetails, response: ResponseHead, prompt: AuthPrompt): Promise<AuthAnswer> {
    const { table, own, hiddenTries, failedConnections } = this.#parts;
    const { isProxy } = prompt;
    // A wait for the user may outlast the record.
    const { headers, sentAt = 0, delegated, instruction } = table.state.records.get(details.requestId) ?? {};
    const isChallengedBeside = table.isChallengedBeside(details, sentAt);
    const refused = this.#take(details, isProxy, delegated?.[isProxy ? "proxy" : "site"]);
    if (refused) return this.#refused(refused, details, response, prompt);
    if (delegated?.proxy) void this.#conclude(this.#take(details, true, delegated.proxy), response);

    const request = await requestOf(details, response, headers, { proxy: isProxy, ...prompt.challenger });
    const offered =
      typeof instruction === "object" ? this.#delegations.get(instruction.login)?.attempt : undefined;
    let attempt = isProxy ? undefined : (own.attemptFor(details.url) ?? offered);
    const isTrying = (held: KeptLogin) =>
      [...this.#delegations.values()].some(({ kept }) => kept?.key === held.key);
    const asked = { request, prompt, response, sentAt, isChallengedBeside, attempt, isTrying };
    const wasRefused = await hiddenTries.asked(asked);
    // Its permit is from before the refusal.
    if (wasRefused) attempt = attempt?.abortUnsent("no-challenge") ?? undefined;
    const id =
      attempt === offered && typeof instruction === "object" ? instruction.login : crypto.randomUUID();
    const delegating = attempt && this.#delegate(id, attempt, request, details, prompt);
    if (!isProxy) table.dispatch({ type: "auth-required", details, response });
    if (delegating) return delegating;

    const decision =
      !isProxy && typeof instruction === "string"
        ? instruction
        : await this.#decide(request, details, prompt);
    if (typeof decision === "object")
      return this.#delegate(crypto.randomUUID(), decision, request, details, prompt);
    if (wasRefused && !isProxy && isBoundToConnection(prompt.scheme.toLowerCase()))
      void failedConnections.close(details);
    if (decision !== "ours" && !isProxy) this.#instruct(details, decision);
    return decision === "pass" ? {} : CANCEL;
  }

  /** The browser's try has got a response, has bounced, or has failed. */
  done(id: string, result?: BrowserResult): void {
    const delegation = this.#delegations.get(id);
    this.#delegations.delete(id);
    const isUnfit = this.#parts.origins.of(originOfUrl(delegation?.details?.url ?? "")).browserNtlm === false;
    if (typeof result !== "string") void this.#conclude(delegation, result);
    else if (result === "bounced" && isUnfit) delegation?.attempt.abortUnsent("no-challenge");
    else delegation?.attempt.end("network-error");
  }

  #instruct(details: RequestDetails, instruction: Instruction | undefined): void {
    this.#parts.table.dispatch({ type: "instruct", details, instruction });
  }

  #take(details: RequestDetails, proxy: boolean, id: string | undefined): Delegation | undefined {
    if (id === undefined) return undefined;
    const delegation = this.#delegations.get(id);
    this.#delegations.delete(id);
    this.#parts.table.dispatch({ type: "delegated", details, proxy });
    return delegation;
  }

  async #conclude(delegation: Delegation | undefined, response: ResponseHead | undefined): Promise<void> {
    if (!delegation?.details) return;
    const { attempt, details, isProxy, kept } = delegation;
    const { origins, hiddenTries } = this.#parts;
    const origin = originOfUrl(details.url);
    if (kept) hiddenTries.answered(kept, details, isProxy ? undefined : response);
    if (response) void attempt.reply(authResponse(details.url, response.status, response.headers, isProxy));
    else attempt.end("network-error");
    if (isProxy) return;
    if (response && response.status < 400) {
      const browserNtlm = origins.of(origin).browserNtlm ?? (attempt.scheme === "ntlm" || undefined);
      await origins.learn(origin, { scripts: false, browserNtlm });
    } else if (attempt.scheme === "ntlm" && (await origins.refusesBrowserNtlm(details.url))) {
      // The error was the server's answer to the browser's NEGOTIATE, or the browser's to a short CHALLENGE.
      // Shown by "short NEGOTIATE" in faults.test.ts.
      await reloadIfShown(details);
    }
  }

  /** The browser asks again, so the server has turned away what it was given. */
  async #refused(
    { attempt, isProxy = false, kept }: Delegation,
    details: RequestDetails,
    response: ResponseHead,
    prompt: AuthPrompt,
  ) {
    const { origins } = this.#parts;
    if (kept) this.#parts.kept.update(kept, { since: undefined });
    if (
      attempt.scheme === "ntlm" &&
      // A second go would meet a weaker scheme as if it were the first offer.
      isBoundToConnection(prompt.scheme.toLowerCase()) &&
      !isProxy &&
      canBounce(details) &&
      (await origins.refusesBrowserNtlm(details.url))
    ) {
      this.#instruct(details, undefined);
      // The 401 shows, and our own engine then says why no login works.
      if (origins.answersNegotiate(details.url)) return attempt.end("connection-lost") ?? CANCEL;
      // The server refuses before it asks for a name. A decoy draws one more challenge, which bounces to our own
      // engine. Shown by "logs in to Apache" in peers.test.ts.
      attempt.abortUnsent("no-challenge");
      return { authCredentials: DECOY_CREDENTIALS };
    }
    // Answering again would cost a failed logon each time.
    await attempt.reply(authResponse(details.url, challengeStatus(isProxy), response.headers, isProxy));
    if (!isProxy) this.#instruct(details, "stop");
    return CANCEL;
  }

  /** "ours" lets the 401 through, for our own engine to answer on a retry or a reload. */
  async #decide(
    request: LoginRequest,
    details: RequestDetails,
    prompt: AuthPrompt,
  ): Promise<AuthAttempt | Unanswered | "ours"> {
    const { auth, table, origins } = this.#parts;
    const { isProxy } = prompt;
    if (!isProxy && isOwn(table.state, details)) return "stop";
    const grant = await auth.authorize(request);
    if (typeof grant === "string") return grant;
    const scheme = schemeAsked(prompt.scheme, grant.schemes);
    const isFrame = details.type.endsWith("_frame");
    if (
      !(await origins.suitsBrowser(details.url, {
        grant,
        scheme,
        isProxy,
        isFrame,
        canFallBack: canBounce(details),
      }))
    ) {
      if (!isProxy) return "ours";
      grant.decline("unreachable-request");
      return "pass";
    }
    const attempt = await grant.start(scheme);
    if (typeof attempt === "string") return attempt;
    // The browser caches a password before it knows that it is right, and gives it to any request that is
    // challenged meanwhile. So the requests that are on their way must be waiting here first. Shown by
    // "six tabs" in lockout.test.ts.
    if (!attempt.isSideBySide && (isProxy || !(await this.#isAlone(details)))) {
      await table.waitForQuiet(isProxy ? "*" : originOfUrl(details.url));
    }
    return attempt;
  }

  /** Whether it is a page, and no other tab or request is at its origin. */
  async #isAlone({ requestId, url, type, tabId }: RequestDetails): Promise<boolean> {
    const origin = originOfUrl(url);
    const isOnlyTab = type === "main_frame" && (await tabsAt(origin)).every(({ id }) => id === tabId);
    return isOnlyTab && this.#parts.table.isIdle(origin, requestId);
  }

  async #delegate(
    id: string,
    attempt: AuthAttempt,
    request: LoginRequest,
    details: RequestDetails,
    prompt: AuthPrompt,
  ) {
    const { table, kept, failedConnections } = this.#parts;
    const { isProxy, realm = "" } = prompt;
    const delegation = Object.assign(this.#delegations.get(id) ?? { attempt }, { details, isProxy });
    this.#delegations.set(id, delegation);
    const isGone = table.state.records.get(details.requestId)?.finished;
    table.dispatch({ type: "delegated", details, proxy: isProxy, login: id });
    if (!isProxy) this.#instruct(details, "stop");
    const asking = { scheme: prompt.scheme.toLowerCase(), url: details.url, challenger: request.challenger };
    const authCredentials = isGone ? attempt.end("no-challenge") : await attempt.delegateToBrowser(asking);
    if (!authCredentials) {
      this.#take(details, isProxy, id);
      return CANCEL;
    }
    delegation.kept = kept.add(request, attempt, realm);
    if (!isProxy) void failedConnections.closeIfRefused(details, attempt);
    return { authCredentials };
  }
}

function canBounce({ method, type, tabId }: RequestDetails): boolean {
  return method === "GET" && tabId >= 0 && HELD_TYPES.some((each) => each === type);
}
