import type { Leg, Scheme } from "../../http-auth/handshake.ts";
import { type Address, originOf } from "../../sites/site.ts";
import type { Account } from "../../vault/account.ts";
import type { Vault } from "../../vault/vault.ts";
import { failuresOf, ofCredential, pauseOf, wasUsed } from "../lockout/budget.ts";
import type { LockoutGuard } from "../lockout/guard.ts";
import { credentialOf, domainsShown } from "../lockout/identity.ts";
import type { LockoutState } from "../lockout/state.ts";
import { loginDigest } from "../lockout/stored.ts";
import { lockoutTarget } from "../lockout/target.ts";
import { type Allowed, type Denied, STRONG_SCHEMES } from "../policy/decide.ts";
import { allowsWholeOrigin } from "../policy/managed.ts";
import { ownsOrigin } from "../policy/origins.ts";
import type { CredentialResolver } from "../policy/resolver.ts";
import type { LoginRecord, Outcome } from "../report.ts";
import { describeTarget, type LoginRequest, targetOf, withoutFragment, withoutQuery } from "../request.ts";
import { AuthAttempt } from "./attempt.ts";
import { type Chain, Redirects } from "./redirects.ts";
import { type Unanswered, unansweredFor } from "./unanswered.ts";
import { isSuccess } from "./verdict.ts";

/** Permission to answer one challenge with one account. */
export interface Grant {
  /** Strongest first. */
  schemes: Allowed["schemes"];
  /** The account is for the whole origin. If not, a browser that keeps one login per origin must not get it. */
  ownsOrigin: boolean;
  /** The account has chosen NTLMv1, and no policy forbids it. */
  ntlmV1: boolean;
  /** This origin has accepted the password before. */
  hasWorkedHere: boolean;
  /** A password has gone to this origin, so a connection to it may have had a logon and take no other. */
  originWasUsed(): Promise<boolean>;
  /** Waits for a permit from the lockout budget. The password may turn out not to get one. */
  start(scheme: Scheme): Promise<AuthAttempt | Unanswered>;
  /** Records why the challenge goes unanswered. */
  decline(outcome: Outcome): void;
}

/** How Postern's own requests differ from a page's. */
export interface Purpose {
  /** The only account to consider. */
  accountId?: string;
  isProbe?: boolean;
  /** The user has asked for this try, so it passes a pause. */
  asked?: boolean;
  newPassword?: string;
  onRecord?(record: LoginRecord): void;
}

export interface CoordinatorParts {
  vault: Vault;
  resolver: CredentialResolver;
  lockout: LockoutGuard;
  record(record: LoginRecord, request: LoginRequest): void;
  /** Keeps the background running until the work is done. */
  stayAwake<T>(work: Promise<T>): Promise<T>;
}

type Report = (details: Partial<LoginRecord> & { outcome: Outcome }) => Promise<void>;

interface Granted {
  request: LoginRequest;
  target: Address;
  account: Account;
  ntlmV1: boolean;
  purpose: Purpose;
  chain: Chain | undefined;
  report: Report;
}

/** Why the account gets no try now, if it gets none. */
export function pauseOutcome(state: LockoutState | undefined, account: Account): Outcome | undefined {
  if (!state) return "locked";
  const pause = pauseOf(state, credentialOf(account), Date.now());
  return pause && (pause.reason === "unconfirmed" ? "waiting" : "account-paused");
}

/** Takes a challenge through the policy and the lockout budget to a login, and records what came of it. */
export class AuthCoordinator {
  readonly #parts: CoordinatorParts;
  readonly #redirects = new Redirects();

  constructor(parts: CoordinatorParts) {
    this.#parts = parts;
  }

  /** May wait for the user. */
  async authorize(request: LoginRequest, purpose: Purpose = {}): Promise<Grant | Unanswered> {
    const { vault, resolver, lockout, stayAwake } = this.#parts;
    const chain = request.challenger.proxy ? undefined : this.#redirects.challenged(request.url);
    const decision = purpose.accountId
      ? await resolver.check(request, { only: purpose.accountId })
      : await stayAwake(resolver.consult(request));
    const report = this.#reporter(request, purpose, decision.account);
    if ("denial" in decision) return this.#deny(decision, report);

    const { account, schemes } = decision;
    const state = await lockout.state();
    const target = targetOf(request);
    const paused = purpose.asked ? undefined : pauseOutcome(state, account);
    if (!state || !target || paused) {
      void report({ outcome: paused ?? "locked" });
      return unansweredFor(paused ?? "locked");
    }
    const origin = originOf(target);
    const policy = await vault.policy();
    const ntlmV1 = account.allowNtlmV1 && !policy.forbidNtlmV1;
    return {
      schemes,
      ownsOrigin: ownsOrigin(account, await vault.accounts(), target, policy),
      ntlmV1,
      hasWorkedHere: state.accepted
        .filter(ofCredential(state, credentialOf(account)))
        .some((each) => each.origin === origin),
      originWasUsed: async () => wasUsed((await lockout.state()) ?? state, origin),
      decline: (outcome) => void report({ outcome, scheme: schemes[0] }),
      start: (scheme) =>
        stayAwake(this.#start({ request, target, account, ntlmV1, purpose, chain, report }, scheme)),
    };
  }

  /** Records a challenge that the browser gives no way to answer. It asks the user nothing. True if the policy allows it. */
  async note(request: LoginRequest, outcome: Outcome): Promise<boolean> {
    const { resolver, lockout } = this.#parts;
    this.#redirects.challenged(request.url);
    const decision = await resolver.check(request);
    const report = this.#reporter(request, {}, decision.account);
    if ("denial" in decision) this.#deny(decision, report);
    else void report({ outcome: pauseOutcome(await lockout.state(), decision.account) ?? outcome });
    return !("denial" in decision);
  }

  /**
   * Takes in a response that is no challenge, since it may be where a login's redirect has led. Call it before
   * the response goes to an attempt. A status of 0 is a request that failed.
   */
  responded(url: string, status: number, location?: string): void {
    this.#redirects.responded(url, status, location);
    if (location || isSuccess(status)) void this.#parts.lockout.loaded(withoutFragment(url), location);
  }

  #deny({ denial, initiator }: Denied, report: Report): Unanswered {
    void report({ outcome: denial, ...(initiator && { initiator }) });
    return unansweredFor(denial);
  }

  async #start(granted: Granted, scheme: Scheme): Promise<AuthAttempt | Unanswered> {
    const { request, target, account, ntlmV1, purpose, chain, report } = granted;
    const { isProbe, asked, newPassword } = purpose;
    const { lockout, stayAwake } = this.#parts;
    if (scheme === "ntlm" || scheme === "negotiate")
      await this.#learnDomain(account, { netbios: "", dns: "" });
    const place = lockoutTarget(request, target, account, scheme);
    // A site may turn a change down and still take the password at the same address.
    if (newPassword !== undefined) Object.assign(place, { path: "", probeUrl: undefined });
    const permit = await lockout.acquire(place, { isProbe, asked, follows: chain?.tryId });
    if (typeof permit === "string") {
      void report({ outcome: permit, scheme });
      return unansweredFor(permit, request);
    }
    const addresses = [...(chain?.addresses ?? []), withoutQuery(request.url)];
    const attempt = new AuthAttempt({
      request,
      account,
      scheme,
      permit: newPassword === undefined ? permit : lockout.forChange(permit, place.credential),
      allowNtlmV1: ntlmV1,
      newPassword,
      authorizeSend: (leg) => this.#authorizeSend(granted, leg),
      follow: (location) => this.#redirects.follow(location, { tryId: permit.id, addresses }),
    });
    void stayAwake(attempt.ended).then((ending) => {
      void report({ ...ending, scheme });
      if (ending.outcome === "logged-in" && STRONG_SCHEMES.includes(scheme))
        void this.#markStrong(account.id);
    });
    return attempt;
  }

  /** The vault or the policy may have changed since the login began. With no leg, the browser gets the password. */
  async #authorizeSend({ request, target, account }: Granted, leg?: Leg): Promise<Outcome | null> {
    const decision = await this.#parts.resolver.check(request, { only: account.id });
    if ("denial" in decision) return decision.denial;
    if (loginDigest(decision.account) !== loginDigest(account)) return "reload-needed";
    // The browser would send it to the folders that policy forbids, too.
    if (!leg && account.kind === "site" && !allowsWholeOrigin(await this.#parts.vault.policy(), target))
      return "policy-site";
    if (leg?.domain) await this.#learnDomain(account, leg.domain);
    return null;
  }

  async #learnDomain(account: Account, names: NonNullable<Leg["domain"]>): Promise<void> {
    const { lockout } = this.#parts;
    const domains = domainsShown((await lockout.state())?.domains ?? {}, account, names);
    if (domains) await lockout.report({ type: "domains", domains });
  }

  async #markStrong(accountId: string): Promise<void> {
    const { vault } = this.#parts;
    const account = (await vault.accounts()).find(({ id }) => id === accountId);
    // If the write fails, the next login repeats it.
    if (account && !account.usedStrongScheme)
      await vault.update(accountId, { usedStrongScheme: true }).catch(() => {});
  }

  #reporter(request: LoginRequest, purpose: Purpose, account?: Account): Report {
    const startedAt = Date.now();
    return async (details) => {
      const state = await this.#parts.lockout.state();
      const failures = state && account ? failuresOf(state, credentialOf(account)).length : 0;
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
        ...(failures > 0 && { failures }),
        ...details,
        legs: (details.legs ?? []).map((leg) => ({ ...leg, at: Math.max(0, leg.at - startedAt) })),
      };
      purpose.onRecord?.(record);
      if (purpose.accountId || record.outcome !== "no-challenge") this.#parts.record(record, request);
    };
  }
}
