import type { Vault } from "../../vault/vault.ts";
import { LoginError } from "../errors.ts";
import type { LockoutGuard } from "../lockout/guard.ts";
import { credentialOf } from "../lockout/identity.ts";
import type { PasswordChange } from "../report.ts";
import type { BackgroundLogins } from "./logins.ts";

/** Forbidden, the new password is refused, too many tries, and the site changes no passwords. */
const CHANGE_DECLINED = [403, 422, 429, 501];

/** Changes passwords on SRD sites. A new one is stored before it leaves, and the old stays until the site confirms. */
export class PasswordChanges {
  readonly #vault: Vault;
  readonly #logins: BackgroundLogins;
  readonly #lockout: LockoutGuard;
  readonly #changing = new Set<string>();

  constructor(vault: Vault, logins: BackgroundLogins, lockout: LockoutGuard) {
    this.#vault = vault;
    this.#logins = logins;
    this.#lockout = lockout;
  }

  async change(accountId: string, url: string, newPassword: string): Promise<PasswordChange> {
    const account = await this.#logins.account(accountId);
    if (!newPassword) throw new LoginError("login-new-password-empty", "The new password is empty");
    if (account.pendingPassword !== null || this.#changing.has(accountId)) {
      throw new LoginError("login-change-pending", "An earlier password change is not settled");
    }
    this.#changing.add(accountId);
    try {
      const change = await this.#change(accountId, url, newPassword);
      if (change.result === "unconfirmed")
        await this.#lockout.report({ type: "distrust", credential: credentialOf(account) });
      return change;
    } finally {
      this.#changing.delete(accountId);
    }
  }

  /** Ends an unconfirmed change by keeping one password. */
  async settle(accountId: string, keep: "new" | "old"): Promise<void> {
    const { pendingPassword } = await this.#logins.account(accountId);
    if (pendingPassword === null) return;
    await this.#vault.update(accountId, {
      pendingPassword: null,
      ...(keep === "new" && { password: pendingPassword }),
    });
  }

  async #change(accountId: string, url: string, newPassword: string): Promise<PasswordChange> {
    const vault = this.#vault;
    // With the old password proven first, a 403 to the change means that the site dislikes the new one.
    const proof = await this.#logins.run(url, { accountId });
    if (proof.outcome !== "logged-in") return { result: "unchanged", outcome: proof.outcome };
    await vault.update(accountId, { pendingPassword: newPassword });
    const { outcome, legs } = await this.#logins.run(url, { accountId, newPassword });
    const delegate = legs.find(({ message }) => message === "Delegate");
    const status = delegate?.status ?? 0;
    if (status >= 200 && status < 300) {
      await vault.update(accountId, { password: newPassword, pendingPassword: null });
      return { result: "changed" };
    }
    if (delegate && !CHANGE_DECLINED.includes(status)) return { result: "unconfirmed" };
    await vault.update(accountId, { pendingPassword: null });
    return { result: "unchanged", outcome: !delegate || status === 429 ? outcome : "refused" };
  }
}
