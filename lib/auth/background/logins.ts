import { addressOf, formatSite } from "../../sites/site.ts";
import type { Account } from "../../vault/account.ts";
import type { Vault } from "../../vault/vault.ts";
import { deferred } from "../../waiting.ts";
import type { AuthCoordinator, Grant, Purpose } from "../attempt/coordinator.ts";
import { LoginError } from "../errors.ts";
import type { LockoutGuard } from "../lockout/guard.ts";
import type { CredentialResolver } from "../policy/resolver.ts";
import type { LoginRecord, Outcome, PasswordChange } from "../report.ts";
import { type AuthResponse, type LoginRequest, withoutFragment } from "../request.ts";

/** A login that Postern makes for itself: a HEAD request without cookies. */
export interface BackgroundLogin {
  url: string;
  /** Call it with the challenge. After it, the admission must be started or declined. */
  authorize(challenge: AuthResponse): Promise<Grant | null>;
}

/** Carries a background login out in the browser's way. It rejects if the request fails. */
export type Transport = (background: BackgroundLogin) => Promise<void>;

/** Forbidden, the new password is refused, too many tries, and the site changes no passwords. */
const CHANGE_DECLINED = [403, 422, 429, 501];

export interface BackgroundParts {
  vault: Vault;
  resolver: CredentialResolver;
  coordinator: AuthCoordinator;
  transport: Transport;
  lockout(): Promise<LockoutGuard | null>;
}

/** Test logins, probes and password changes. They pass the same gate and budget as a page's requests. */
export class BackgroundLogins {
  readonly #parts: BackgroundParts;
  readonly #changing = new Set<string>();

  constructor(parts: BackgroundParts) {
    this.#parts = parts;
  }

  async run(url: string, purpose: Purpose & { accountId: string }): Promise<LoginRecord> {
    const { resolver, coordinator, transport } = this.#parts;
    const address = addressOf(url);
    if (!address || !url.startsWith("http")) throw new LoginError("login-bad-address", "Not a web address");
    const request: LoginRequest = {
      url: withoutFragment(new URL(url).href),
      method: "HEAD",
      type: "other",
      tabId: -1,
      embedders: [],
      context: "normal",
      challenger: { proxy: false, host: address.host, port: address.port },
      demand: { challenges: [] },
    };
    const startedAt = Date.now();
    const unchallenged = (outcome: Outcome): LoginRecord => ({
      id: crypto.randomUUID(),
      startedAt,
      duration: Date.now() - startedAt,
      address: formatSite(address),
      proxy: false,
      type: request.type,
      offered: [],
      accountId: purpose.accountId,
      legs: [],
      outcome,
    });

    const early = await resolver.check(request, { only: purpose.accountId });
    if ("denial" in early && early.denial !== "unsupported-scheme") return unchallenged(early.denial);
    if (early.account && (await this.#parts.lockout())?.pauseOf(early.account))
      return unchallenged("account-paused");

    const record = deferred<LoginRecord>();
    let challenged = false;
    const authorize: BackgroundLogin["authorize"] = async ({ demand, certificate }) => {
      challenged = true;
      const challenge = { ...request, demand, certificate };
      const grant = await coordinator.authorize(challenge, { ...purpose, onRecord: record.resolve });
      if (typeof grant === "string") return null;
      if (purpose.newPassword === undefined || grant.schemes[0] === "srd") return grant;
      grant.decline("unsupported-scheme");
      return null;
    };
    const outcome = await transport({ url: request.url, authorize }).then(
      (): Outcome => "no-challenge",
      (): Outcome => "network-error",
    );
    return challenged ? record.promise : unchallenged(outcome);
  }

  /** The new password is stored before it leaves, and the old one stays until the site confirms. */
  async changePassword(accountId: string, url: string, newPassword: string): Promise<PasswordChange> {
    const account = await this.account(accountId);
    if (!newPassword) throw new LoginError("login-new-password-empty", "The new password is empty");
    if (account.pendingPassword !== null || this.#changing.has(accountId)) {
      throw new LoginError("login-change-pending", "An earlier password change is not settled");
    }
    this.#changing.add(accountId);
    try {
      return await this.#change(account, url, newPassword);
    } finally {
      this.#changing.delete(accountId);
    }
  }

  async account(accountId: string): Promise<Account> {
    const account = (await this.#parts.vault.accounts()).find(({ id }) => id === accountId);
    if (!account)
      throw new LoginError("login-account-missing", "The account is gone, or the vault is locked");
    return account;
  }

  async #change(account: Account, url: string, newPassword: string): Promise<PasswordChange> {
    const { vault } = this.#parts;
    const accountId = account.id;
    // With the old password proven first, a 403 to the change means that the site dislikes the new one.
    const proof = await this.run(url, { accountId });
    if (proof.outcome !== "logged-in") return { result: "unchanged", outcome: proof.outcome };
    await vault.update(accountId, { pendingPassword: newPassword });
    const { outcome, legs } = await this.run(url, { accountId, newPassword });
    const delegate = legs.find(({ message }) => message === "Delegate");
    const status = delegate?.status ?? 0;
    if (status >= 200 && status < 300) {
      await vault.update(accountId, { password: newPassword, pendingPassword: null });
      return { result: "changed" };
    }
    if (!delegate || CHANGE_DECLINED.includes(status)) {
      await vault.update(accountId, { pendingPassword: null });
      return { result: "unchanged", outcome: !delegate || status === 429 ? outcome : "refused" };
    }
    await (await this.#parts.lockout())?.distrust(account);
    return { result: "unconfirmed" };
  }
}
