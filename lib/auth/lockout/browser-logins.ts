import type { Scheme } from "../../http-auth/handshake.ts";
import { addressOf } from "../../sites/site.ts";
import type { Account } from "../../vault/account.ts";
import type { Vault } from "../../vault/vault.ts";
import type { BrowserLogin } from "../attempt/attempt.ts";
import { servesOrigin } from "../policy/origins.ts";
import { type LoginRequest, targetOf } from "../request.ts";
import { mayStayInBrowser } from "./budget.ts";
import type { LockoutGuard } from "./guard.ts";
import { credentialOf } from "./identity.ts";
import type { BrowserVerdict } from "./state.ts";
import { loginDigest } from "./stored.ts";
import { lockoutTarget } from "./target.ts";

/** Brings the passwords that a browser keeps, and sends by itself, under the lockout budget. */
export class BrowserLogins {
  readonly #vault: Vault;
  readonly #lockout: LockoutGuard;

  constructor(vault: Vault, lockout: LockoutGuard) {
    this.#vault = vault;
    this.#lockout = lockout;
  }

  /** False once the browser must forget the login that it has for the origin. A locked vault cannot tell. */
  async mayKeep(login: BrowserLogin, origin: string): Promise<boolean> {
    const state = await this.#lockout.state();
    if ((await this.#vault.settings()).paused) return false;
    if (!state) return true;
    const [account, address] = [await this.#accountOf(login), addressOf(origin)];
    if (!account?.enabled || !address) return false;
    const serves = servesOrigin(account, await this.#vault.accounts(), address, await this.#vault.policy());
    return serves && mayStayInBrowser(state, credentialOf(account), Date.now());
  }

  /** Counts a try that the browser has made by itself, or may have. `twice` counts a second one beside it. */
  async failed(
    login: BrowserLogin,
    scheme: Scheme,
    request: LoginRequest,
    verdict: BrowserVerdict,
    twice = false,
  ): Promise<void> {
    const [account, address] = [await this.#accountOf(login), targetOf(request)];
    if (!account || !address) return;
    const target = lockoutTarget(request, address, account, scheme);
    await this.#lockout.report({ type: "browser-try", id: crypto.randomUUID(), target, verdict, twice });
  }

  async #accountOf({ accountId, digest }: BrowserLogin): Promise<Account | undefined> {
    const account = (await this.#vault.accounts()).find(({ id }) => id === accountId);
    return account && loginDigest(account) === digest ? account : undefined;
  }
}
