import type { SiteEntry } from "../sites/site-index.ts";
import type { Account } from "../vault/account.ts";
import type { Vault } from "../vault/vault.ts";
import type { AuthCoordinator } from "./attempt/coordinator.ts";
import type { Transport } from "./background/logins.ts";

/** All that an interceptor may ask of the login code, or tell it. */
export interface AuthService
  extends Pick<AuthCoordinator, "authorize" | "note">,
    Pick<Vault, "readLocal" | "writeLocal"> {
  /** The entries of enabled accounts: none while Postern is paused, and null while the vault is locked. */
  entries(): Promise<SiteEntry<Account>[] | null>;
  /** Called at start-up and whenever the entries may have changed. The change waits for it. */
  onEntries(listener: () => Promise<void>): void;
  /** False if no request of a page at this URL could get a login. */
  mayLogIn(url: string): Promise<boolean>;
  /** Whether an account still has this username and password. */
  isCurrent(credential: string): Promise<boolean>;
  navigated(tabId: number, url: string, requestId: string): void;
  /** A page or frame loaded with no login of this background's. */
  loaded(url: string): void;
}

/** Adds a browser's listeners, at once, and gives its way to run background logins. */
export type Interceptor = (auth: AuthService) => Transport;
