import { randomBytes } from "@noble/hashes/utils.js";
import { isPosternError } from "../../errors.ts";
import type { Challenges, Handshake, Leg, Scheme } from "../../http-auth/handshake.ts";
import { isStaleDigest, startHandshake } from "../../http-auth/schemes.ts";
import { originOf } from "../../sites/site.ts";
import type { Account } from "../../vault/account.ts";
import { deferred } from "../../waiting.ts";
import { credentialOf } from "../lockout/credential-state.ts";
import type { LegRecord, Outcome } from "../report.ts";
import { type AuthResponse, type LoginRequest, targetOf } from "../request.ts";
import { challengeStatus, isServerError, judge, type Verdict } from "./verdict.ts";

/** A login that has heard nothing for this long is given up, so that its turn passes on. */
export const SILENCE_LIMIT = 120_000;
/** Legs of one login, fresh starts included. */
export const MAX_LEGS = 8;

export interface Ending {
  outcome: Outcome;
  errorCode?: string;
  /** Here `at` counts milliseconds since 1970. */
  legs: LegRecord[];
  byBrowser: boolean;
}

/** Who wants the password from the browser now, and under which scheme, in lower case. */
export type BrowserPrompt = Pick<LoginRequest, "url" | "challenger"> & { scheme: string };

/** What a login needs from those who let it start. */
export interface AttemptOptions {
  request: LoginRequest;
  account: Account;
  scheme: Scheme;
  allowNtlmV1: boolean;
  /** Makes it an SRD password change. */
  newPassword?: string;
  /** Called last before the password leaves. An outcome forbids it. */
  authorizeSend(): Promise<Outcome | null>;
  settle(verdict: Verdict): Promise<Outcome>;
  recheck(): Promise<void>;
}

const OUTCOME_OF_ERROR: Readonly<Record<string, Outcome>> = {
  "srd-certificate-missing": "certificate-hidden",
};

/** One login in progress. An interceptor carries its legs and reports each reply. */
export class AuthAttempt {
  readonly scheme: Scheme;
  /** A digest that names the username and password. */
  readonly credential: string;
  readonly #options: AttemptOptions;
  readonly #ended = deferred<Ending>();
  readonly #legs: LegRecord[] = [];
  #handshake: Handshake | undefined;
  #phase: "early" | "spent" | "over" = "early";
  #byBrowser = false;
  #silence: ReturnType<typeof setTimeout> | undefined;

  constructor(options: AttemptOptions) {
    this.#options = options;
    this.scheme = options.scheme;
    this.credential = credentialOf(options.account);
    this.#heard();
  }

  get ended(): Promise<Ending> {
    return this.#ended.promise;
  }

  /** Whether the password has been let out, or the login has ended. */
  get hasSentPassword(): boolean {
    return this.#phase !== "early";
  }

  /** The first leg, also of a fresh start. Here and below, null means that the login has ended. */
  begin(demand: Challenges = this.#options.request.demand): Promise<Leg | null> {
    this.#handshake = undefined;
    return this.#next(demand, this.#options.request.certificate);
  }

  /** Takes the reply to the latest leg, and gives the next leg if there is one. */
  async reply({ status, demand, certificate }: AuthResponse): Promise<Leg | null> {
    if (this.#phase === "over") return null;
    const { proxy } = this.#options.request.challenger;
    const latest = this.#legs.at(-1);
    if (latest) latest.status = status;
    const challenged = status === challengeStatus(proxy);
    if (this.#phase === "early") {
      if (challenged) return this.#next(demand, certificate);
      if (isServerError(status)) return this.end("server-error");
      return this.end(status < 400 || proxy ? "no-challenge" : "protocol-error");
    }
    if (
      challenged &&
      this.scheme === "digest" &&
      this.#legs.length === 1 &&
      isStaleDigest(demand.challenges)
    ) {
      return this.begin(demand);
    }
    this.#settle(judge(this.scheme, proxy, status));
    return null;
  }

  /**
   * Gives the password to the browser's own implementation, in place of running the legs.
   * `again` says that the browser had it already, so it has probably just been refused.
   */
  async delegateToBrowser(
    prompt: BrowserPrompt,
    again: boolean,
  ): Promise<{ username: string; password: string } | null> {
    if (!this.#isGrantedTo(prompt)) return this.end("protocol-error", "http-auth-not-offered");
    if (again) await this.#options.recheck();
    if (!(await this.#spend())) return null;
    this.#byBrowser = true;
    this.#record("Browser's own login", {});
    const { username, password } = this.#options.account;
    return { username, password };
  }

  /** Ends the login for a reason that the interceptor saw. A password that has left stays unanswered. */
  end(outcome: Outcome, errorCode?: string): null {
    if (this.#phase === "spent") this.#settle("no-answer");
    else if (this.#phase === "early") this.#finish(outcome, errorCode);
    return null;
  }

  /** Ends a login whose last leg, if it was made, is known not to have left the browser. */
  abortUnsent(outcome: Outcome): null {
    if (this.#phase === "spent") this.#settle("server-error", outcome);
    else this.end(outcome);
    return null;
  }

  async #next(demand: Challenges, certificate: Uint8Array | undefined): Promise<Leg | null> {
    if (this.#phase === "over") return null;
    this.#phase = "early";
    if (this.#legs.length >= MAX_LEGS) return this.end("connection-lost");
    let leg: Leg;
    try {
      this.#handshake ??= this.#start(certificate);
      leg = this.#handshake.next(demand);
    } catch (error) {
      const code = isPosternError(error) ? error.code : undefined;
      if (code === "ntlm-not-offered" && this.scheme === "negotiate") return this.end("kerberos-only");
      return this.end(OUTCOME_OF_ERROR[code ?? ""] ?? "protocol-error", code);
    }
    if (leg.final && !(await this.#spend())) return null;
    this.#record(leg.message, leg.fields);
    return leg;
  }

  /** Works ahead on the next leg. Call it once the current one is on the wire. */
  prepare(): void {
    if (this.#phase === "early") this.#handshake?.prepare?.();
  }

  #start(certificate: Uint8Array | undefined): Handshake {
    const { request, account, allowNtlmV1, newPassword } = this.#options;
    const url = new URL(request.url);
    const { proxy, host } = request.challenger;
    return startHandshake(this.scheme, {
      username: account.username,
      password: account.password,
      method: request.method,
      url,
      proxy: proxy ? { host, tunnel: url.protocol !== "http:" } : undefined,
      certificate,
      allowNtlmV1,
      srd: {
        keyBits: account.srdKeyBits,
        channelBinding: account.srdChannelBinding,
        revision2018: account.srdRevision2018,
        newPassword,
      },
      random: randomBytes,
      now: Date.now,
    });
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

  async #spend(): Promise<boolean> {
    if (this.#phase === "over") return false;
    try {
      const objection = await this.#options.authorizeSend();
      if (objection) this.#finish(objection);
    } catch (error) {
      this.#finish("protocol-error", isPosternError(error) ? error.code : undefined);
    }
    if (this.#isOver()) return false;
    this.#phase = "spent";
    return true;
  }

  #isOver(): boolean {
    return this.#phase === "over";
  }

  /** Taking the verdict in may need a probe, which the request does not wait for. */
  #settle(verdict: Verdict, outcome?: Outcome): void {
    this.#phase = "over";
    const settled = this.#options.settle(verdict).catch((): Outcome => "locked");
    void settled.then((found) => this.#finish(outcome ?? found));
  }

  #record(message: string, fields: LegRecord["fields"]): void {
    this.#legs.push({ message, fields, at: Date.now() });
    this.#heard();
  }

  #heard(): void {
    clearTimeout(this.#silence);
    this.#silence = setTimeout(() => this.end("network-error"), SILENCE_LIMIT);
  }

  #finish(outcome: Outcome, errorCode?: string): void {
    this.#phase = "over";
    clearTimeout(this.#silence);
    this.#ended.resolve({ outcome, errorCode, legs: this.#legs, byBrowser: this.#byBrowser });
  }
}
