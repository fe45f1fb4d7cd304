import type { Scheme } from "../../http-auth/handshake.ts";
import { originOf } from "../../sites/site.ts";
import type { Account } from "../../vault/account.ts";
import type { Vault } from "../../vault/vault.ts";
import { credentialOf } from "../lockout/credential-state.ts";
import type { LockoutGuard, Probe, Spend } from "../lockout/guard.ts";
import { type Allowed, type Denied, ownsOrigin, STRONG_SCHEMES } from "../policy/decide.ts";
import type { CredentialResolver } from "../policy/resolver.ts";
import type { Denial, LoginRecord, Outcome } from "../report.ts";
import { describeTarget, type LoginRequest, targetOf, withoutFragment } from "../request.ts";
import { AuthAttempt } from "./attempt.ts";

/**
 * What an interceptor does with a challenge that no account answers: "pass" leaves it to the browser, as
 * if Postern were not there; "stop" shows the server's page and no dialog.
 */
export type Unanswered = "pass" | "stop";

/** The policy's leave to answer one challenge. */
export interface Grant {
  /** Strongest first. */
  schemes: Allowed["schemes"];
  /** The account is for the whole origin. If not, a browser that keeps one login per origin must not get it. */
  ownsOrigin: boolean;
  /** The account has chosen NTLMv1, and no policy forbids it. */
  ntlmV1: boolean;
  /** Whether the origin has just accepted this password. */
  isTrusted(): boolean;
  /** Waits for the account's turn. Null if it may not be tried after all. */
  start(scheme: Scheme): Promise<AuthAttempt | null>;
  /** Records why the challenge goes unanswered. */
  decline(outcome: Outcome): void;
}

/** How Postern's own requests differ from a page's. */
export interface Purpose {
  /** The only account to consider. */
  accountId?: string;
  /** It runs while the budget holds the account's other requests back, and its verdict is final. */
  probe?: boolean;
  newPassword?: string;
  onRecord?(record: LoginRecord): void;
}

export interface CoordinatorParts {
  vault: Vault;
  resolver: CredentialResolver;
  /** Null while the vault is locked. */
  lockout(): Promise<LockoutGuard | null>;
  probe: Probe;
  record(record: LoginRecord, request: LoginRequest): void;
  /** Keeps the background running until the work is done. */
  stayAwake<T>(work: Promise<T>): Promise<T>;
}

const LEFT_TO_BROWSER: readonly Denial[] = [
  "postern-paused",
  "no-account",
  "other-address",
  "https-account",
  "account-disabled",
  "credentials-omitted",
  "private-window",
  "container",
  "unsupported-scheme",
  "basic-over-http",
  "policy-site",
  "policy-scheme",
  "policy-https",
];

type Details = Partial<LoginRecord> & { outcome: Outcome };

/** Takes a challenge through the policy and the lockout budget to a login, and records what came of it. */
export class AuthCoordinator {
  readonly #parts: CoordinatorParts;

  constructor(parts: CoordinatorParts) {
    this.#parts = parts;
  }

  /** May wait for the user. */
  async authorize(request: LoginRequest, purpose: Purpose = {}): Promise<Grant | Unanswered> {
    const { resolver, stayAwake } = this.#parts;
    const decision = purpose.accountId
      ? await resolver.check(request, { only: purpose.accountId })
      : await stayAwake(resolver.consult(request));
    const report = this.#reporter(request, purpose, decision.account);
    if ("denial" in decision) return this.#deny(decision, report);

    const { account, schemes } = decision;
    const lockout = await this.#parts.lockout();
    const target = targetOf(request);
    if (!lockout || !target || lockout.pauseOf(account)) {
      report({ outcome: lockout ? "account-paused" : "locked" });
      return "stop";
    }
    const entries = (await resolver.index()).forHost(target.host);
    const ntlmV1 = account.allowNtlmV1 && !(await this.#parts.vault.policy()).forbidNtlmV1;
    return {
      schemes,
      ownsOrigin: ownsOrigin(account, entries, target),
      ntlmV1,
      isTrusted: () => lockout.trusts(account, originOf(target)),
      decline: (outcome) => report({ outcome, scheme: schemes[0] }),
      start: (scheme) =>
        stayAwake(
          this.#start({
            request,
            account,
            scheme,
            ntlmV1,
            lockout,
            origin: originOf(target),
            purpose,
            report,
          }),
        ),
    };
  }

  /** Records a challenge that the browser gives no way to answer. It asks the user nothing. True if the policy is open. */
  async note(request: LoginRequest, outcome: Outcome): Promise<boolean> {
    const decision = await this.#parts.resolver.check(request);
    const report = this.#reporter(request, {}, decision.account);
    if ("denial" in decision) this.#deny(decision, report);
    else
      report({
        outcome: (await this.#parts.lockout())?.pauseOf(decision.account) ? "account-paused" : outcome,
      });
    return !("denial" in decision);
  }

  #deny({ denial, initiator }: Denied, report: (details: Details) => void): Unanswered {
    report({ outcome: denial, ...(initiator && { initiator }) });
    return LEFT_TO_BROWSER.includes(denial) ? "pass" : "stop";
  }

  async #start(granted: {
    request: LoginRequest;
    account: Account;
    scheme: Scheme;
    ntlmV1: boolean;
    lockout: LockoutGuard;
    origin: string;
    purpose: Purpose;
    report: (details: Details) => void;
  }): Promise<AuthAttempt | null> {
    const { request, account, scheme, ntlmV1, lockout, origin, purpose, report } = granted;
    const { resolver, probe, stayAwake } = this.#parts;
    const turn = purpose.probe ? undefined : await lockout.turn(account, origin);
    if (typeof turn === "string") {
      report({ outcome: turn, scheme });
      return null;
    }
    const { proxy } = request.challenger;
    const spend: Spend = {
      origin,
      method: proxy ? "PROXY" : purpose.newPassword === undefined ? request.method : "CHANGE",
      url: proxy ? origin : withoutFragment(request.url),
      address: describeTarget(request),
      secret: request.context === "private",
    };
    const attempt = new AuthAttempt({
      request,
      account,
      scheme,
      allowNtlmV1: ntlmV1,
      newPassword: purpose.newPassword,
      authorizeSend: async () => {
        const decision = await resolver.check(request, { only: account.id });
        if ("denial" in decision) return decision.denial;
        if (credentialOf(decision.account) !== credentialOf(account)) return "reload-needed";
        if (lockout.pauseOf(decision.account)) return "account-paused";
        await lockout.beforeSending(decision.account, spend);
        return null;
      },
      settle: (verdict) =>
        lockout.settle(account, spend, verdict, purpose.probe || proxy ? undefined : probe),
      recheck: async () => {
        if (!purpose.accountId && !proxy) await lockout.recheck(account, origin, probe);
      },
    });
    void stayAwake(attempt.ended).then((ending) => {
      turn?.release();
      report({ ...ending, scheme });
      if (ending.outcome === "logged-in" && STRONG_SCHEMES.includes(scheme))
        void this.#markStrong(account.id);
    });
    return attempt;
  }

  async #markStrong(accountId: string): Promise<void> {
    const { vault } = this.#parts;
    const account = (await vault.accounts()).find(({ id }) => id === accountId);
    // If the write fails, the next login repeats it.
    if (account && !account.usedStrongScheme)
      await vault.update(accountId, { usedStrongScheme: true }).catch(() => {});
  }

  #reporter(request: LoginRequest, purpose: Purpose, account?: Account): (details: Details) => void {
    const startedAt = Date.now();
    return (details) => {
      const record: LoginRecord = {
        id: crypto.randomUUID(),
        startedAt,
        duration: Date.now() - startedAt,
        address: describeTarget(request),
        proxy: request.challenger.proxy,
        type: request.type,
        initiator: request.initiator,
        offered: [...new Set(request.demand.challenges.map(({ scheme }) => scheme))],
        accountId: account?.id,
        username: account?.username,
        ...details,
        legs: (details.legs ?? []).map((leg) => ({ ...leg, at: Math.max(0, leg.at - startedAt) })),
      };
      purpose.onRecord?.(record);
      if (purpose.accountId || record.outcome !== "no-challenge") this.#parts.record(record, request);
    };
  }
}
