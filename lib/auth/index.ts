// All that an interceptor may use of lib/auth.
import type { Vault } from "../vault/vault.ts";
import type { AuthCoordinator } from "./attempt/coordinator.ts";
import type { Transport } from "./background/logins.ts";
import type { BrowserLogins } from "./lockout/browser-logins.ts";
import type { AccountEntry } from "./policy/origins.ts";

export type { AuthAttempt, BrowserLogin, BrowserPrompt } from "./attempt/attempt.ts";
export type { Grant } from "./attempt/coordinator.ts";
export { type Unanswered, unansweredFor } from "./attempt/unanswered.ts";
export { challengeStatus, isRedirect, isSuccess } from "./attempt/verdict.ts";
export type { BackgroundLogin, Transport } from "./background/logins.ts";
export type { AccountEntry } from "./policy/origins.ts";
export type { Outcome } from "./report.ts";
export { type AuthResponse, type LoginRequest, withoutFragment, withoutQuery } from "./request.ts";

/** What an interceptor may ask of the login code, or tell it. */
export interface AuthService
  extends Pick<AuthCoordinator, "authorize" | "note" | "responded">,
    Pick<Vault, "readLocal" | "writeLocal"> {
  /** The entries of enabled accounts: none while Postern is paused, and null while the vault is locked. */
  entries(): Promise<AccountEntry[] | null>;
  /** Called at start-up and whenever the entries may have changed. The change waits for it. */
  onEntries(listener: () => Promise<void>): void;
  /** Called whenever a password may have come into doubt or out of it. */
  onDoubt(listener: () => void): void;
  /** False if no request of a page at this URL could get a login. */
  mayLogIn(url: string): Promise<boolean>;
  /** For a browser that keeps the passwords that it is given. */
  browserLogins: Pick<BrowserLogins, "mayKeep" | "failed">;
  navigated(tabId: number, url: string, requestId: string): void;
}

/** Adds a browser's listeners, at once, and gives its way to send Postern's own requests. */
export type Interceptor = (auth: AuthService) => Transport;
