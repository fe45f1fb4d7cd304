import { randomBytes } from "@noble/hashes/utils.js";
import { isPosternError } from "../../errors.ts";
import { NonceCounts } from "../../http-auth/digest.ts";
import type { Challenges, Handshake, HandshakeOptions, Leg, Scheme } from "../../http-auth/handshake.ts";
import { isStaleDigest } from "../../http-auth/schemes.ts";
import { originOf } from "../../sites/site.ts";
import type { Account } from "../../vault/account.ts";
import { deferred } from "../../waiting.ts";
import type { Finding, SendPermit } from "../lockout/guard.ts";
import { loginDigest } from "../lockout/stored.ts";
import type { LegRecord, Outcome } from "../report.ts";
import { type AuthResponse, type LoginRequest, targetOf } from "../request.ts";
import { startHandshake } from "./handshakes.ts";
import type { Landing } from "./redirects.ts";
import { type Unanswered, unansweredFor } from "./unanswered.ts";
import { challengeStatus, isRedirect, isServerError, judge, type Verdict } from "./verdict.ts";

/** A login that has heard nothing for this long is given up. */
export const SILENCE_LIMIT = 120_000;
/** Legs of one login, fresh starts included. */
export const MAX_LEGS = 8;
/** Shared by all logins, since a device may give them all one nonce. */
const nonceCounts = new NonceCounts();

export interface Ending {
  outcome: Outcome;
  errorCode?: string;
  /** Here `at` counts milliseconds since 1970. */
  legs: LegRecord[];
  byBrowser: boolean;
}

/** Who wants the password from the browser now, and under which scheme, in lower case. */
export type BrowserPrompt = Pick<LoginRequest, "url" | "challenger"> & { scheme: string };

/** Names an account's username and password as they were when the browser got them. */
export interface BrowserLogin {
  accountId: string;
  digest: string;
}

export interface AttemptOptions {
  request: LoginRequest;
  account: Account;
  scheme: Scheme;
  permit: SendPermit;
  allowNtlmV1: boolean;
  /** Makes it an SRD password change. */
  newPassword?: string;
  /** Asked last before the password leaves. An outcome forbids it. */
  authorizeSend(leg?: Leg): Promise<Outcome | null>;
  follow(location: string): Promise<Landing>;
}

const OUTCOME_OF_ERROR: Readonly<Record<string, Outcome>> = {
  "srd-certificate-missing": "certificate-hidden",
};

/** "forbidden" says that the password works, so it needs a probe's word. */
function outcomeOf(verdict: Verdict, finding: Finding): Outcome {
  if (verdict === "server-error") return verdict;
  if (verdict === "no-answer") return "network-error";
  if (finding !== "confirmed")
    return finding === "paused" && verdict === "refused" ? "refused" : "unconfirmed";
  return verdict === "refused" || verdict === "denied" ? "forbidden" : "logged-in";
}

/** One login in progress. An interceptor carries its legs and reports each response. It ends exactly once. */
export class AuthAttempt {
  readonly scheme: Scheme;
  readonly login: BrowserLogin;
  readonly #options: AttemptOptions;
  readonly #ended = deferred<Ending>();
  readonly #legs: LegRecord[] = [];
  #handshake: Handshake | undefined;
  #phase: "early" | "sent" | "over" = "early";
  #byBrowser = false;
  #unanswered: Unanswered = "stop";
  #silence: ReturnType<typeof setTimeout> | undefined;

  constructor(options: AttemptOptions) {
    this.#options = options;
    this.scheme = options.scheme;
    this.login = { accountId: options.account.id, digest: loginDigest(options.account) };
    this.#heard();
  }

  get ended(): Promise<Ending> {
    return this.#ended.promise;
  }

  /** Whether the password has been let out, or the login has ended. */
  get hasSentPassword(): boolean {
    return this.#phase !== "early";
  }

  /** What to do with the request if it is still challenged once the login has ended. */
  get unanswered(): Unanswered {
    return this.#unanswered;
  }

  /** Whether the origin has just accepted the password, so that other requests may be logging in too. */
  get isSideBySide(): boolean {
    return this.#options.permit.sideBySide;
  }

  /**
   * The first leg. On a fresh start, a last leg that was made must not have reached the server's check.
   * Here and below, null means that the login has ended.
   */
  begin(challenges: Challenges = this.#options.request.demand): Promise<Leg | null> {
    this.#handshake = undefined;
    this.#restart(false);
    return this.#next(challenges, this.#options.request.certificate);
  }

  /** Takes the response to the latest leg, and gives the next leg if there is one. */
  async reply(response: AuthResponse): Promise<Leg | null> {
    if (this.#phase === "over") return null;
    const { status, demand, certificate, location } = response;
    const { request, follow } = this.#options;
    const { proxy } = request.challenger;
    const latest = this.#legs.at(-1);
    if (latest) latest.status = status;
    const challenged = status === challengeStatus(proxy);
    if (this.#phase === "early") {
      if (challenged) return this.#next(demand, certificate);
      if (isServerError(status)) return this.end("server-error");
      return this.end(status < 400 || proxy ? "no-challenge" : "protocol-error");
    }
    const mayRenewNonce = this.scheme === "digest" && this.#legs.length === 1 && !this.#byBrowser;
    if (challenged && mayRenewNonce && isStaleDigest(demand.challenges)) return this.begin(demand);
    const verdict = judge(this.scheme, request, response);
    if (verdict === "unclear" && isRedirect(status) && location) return this.#finish(follow(location));
    // A site behind the proxy may have a login of its own to finish.
    return this.#finish({ verdict, landedAt: proxy && status === 401 ? request.url : undefined });
  }

  /** Gives the password to the browser's own implementation, in place of running the legs. */
  async delegateToBrowser(prompt: BrowserPrompt): Promise<{ username: string; password: string } | null> {
    if (!this.#isGrantedTo(prompt)) return this.end("protocol-error", "http-auth-not-offered");
    this.#restart(true);
    if (!(await this.#release())) return null;
    this.#byBrowser = true;
    this.#record("Browser's own login", {});
    const { username, password } = this.#options.account;
    return { username, password };
  }

  /** Ends the login for a reason that the interceptor saw. A password that has left stays unanswered. */
  end(outcome: Outcome, errorCode?: string): null {
    return this.#phase === "sent"
      ? this.#finish({ verdict: "no-answer" })
      : this.abortUnsent(outcome, errorCode);
  }

  /** Ends a login whose last leg, if it was made, is known not to have left the browser. */
  abortUnsent(outcome: Outcome, errorCode?: string): null {
    return this.#finish({ verdict: "unsent" }, { outcome, errorCode });
  }

  /** Works ahead on the next leg. Call it once the current one is on the wire. */
  prepare(): void {
    if (this.#phase === "early") this.#handshake?.prepare?.();
  }

  #restart(counted: boolean): void {
    if (this.#phase !== "sent") return;
    this.#phase = "early";
    this.#options.permit.restart(counted);
  }

  async #next(challenges: Challenges, certificate: Uint8Array | undefined): Promise<Leg | null> {
    if (this.#phase === "over") return null;
    if (this.#legs.length >= MAX_LEGS) return this.end("connection-lost");
    let leg: Leg;
    try {
      this.#handshake ??= await this.#start(certificate);
      leg = this.#handshake.next(challenges);
    } catch (error) {
      const code = isPosternError(error) ? error.code : undefined;
      if (code === "ntlm-not-offered" && this.scheme === "negotiate") return this.end("kerberos-only");
      return this.end(OUTCOME_OF_ERROR[code ?? ""] ?? "protocol-error", code);
    }
    if (leg.final ? !(await this.#release(leg)) : this.#isOver()) return null;
    this.#record(leg.message, leg.fields);
    return leg;
  }

  async #start(certificate: Uint8Array | undefined): Promise<Handshake> {
    const { request, account, allowNtlmV1, newPassword } = this.#options;
    const url = new URL(request.url);
    const { proxy, host, port } = request.challenger;
    const options: HandshakeOptions = {
      username: account.username,
      password: account.password,
      method: request.method,
      url,
      proxy: proxy ? { host, tunnel: url.protocol !== "http:" } : undefined,
      certificate,
      allowNtlmV1,
      countNonce: (nonce) => nonceCounts.next(`${host}:${port}`, nonce),
      srd: {
        keyBits: account.srdKeyBits,
        channelBinding: account.srdChannelBinding,
        revision2018: account.srdRevision2018,
        newPassword,
      },
      random: randomBytes,
      now: Date.now,
    };
    return startHandshake(this.scheme, options);
  }

  /** A server can answer a repeated request with another challenge than the one that the policy saw. */
  #isGrantedTo({ scheme, url, challenger }: BrowserPrompt): boolean {
    const { request } = this.#options;
    const [granted, asking] = [targetOf(request), targetOf({ ...request, url, challenger })];
    return (
      challenger.proxy === request.challenger.proxy &&
      granted !== null &&
      asking !== null &&
      originOf(granted) === originOf(asking) &&
      (scheme === this.scheme || (scheme === "negotiate" && this.scheme === "ntlm"))
    );
  }

  /** The one way out for a password: past the policy once more, and then past the lockout budget. */
  async #release(leg?: Leg): Promise<boolean> {
    const { authorizeSend, permit } = this.#options;
    try {
      const objection = (await authorizeSend(leg)) ?? (this.#isOver() ? null : await permit.send());
      if (objection) this.abortUnsent(objection);
    } catch (error) {
      this.abortUnsent("protocol-error", isPosternError(error) ? error.code : undefined);
    }
    if (this.#isOver()) return false;
    this.#phase = "sent";
    return true;
  }

  #isOver(): boolean {
    return this.#phase === "over";
  }

  #record(message: string, fields: LegRecord["fields"]): void {
    this.#legs.push({ message, fields, at: Date.now() });
    this.#heard();
  }

  #heard(): void {
    clearTimeout(this.#silence);
    this.#silence = setTimeout(() => this.end("network-error"), SILENCE_LIMIT);
  }

  /** The one exit. Learning what a verdict means may need a probe, which the request does not wait for. */
  #finish(landing: Landing | Promise<Landing>, known?: Pick<Ending, "outcome" | "errorCode">): null {
    if (this.#phase === "over") return null;
    this.#phase = "over";
    if (known) this.#unanswered = unansweredFor(known.outcome);
    clearTimeout(this.#silence);
    const conclude = async ({ verdict, landedAt }: Landing) => {
      const outcome = outcomeOf(verdict, await this.#options.permit.end(verdict, landedAt));
      this.#ended.resolve({ outcome, ...known, legs: this.#legs, byBrowser: this.#byBrowser });
    };
    void ("verdict" in landing ? conclude(landing) : landing.then(conclude));
    return null;
  }
}
