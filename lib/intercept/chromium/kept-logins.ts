import { browser } from "wxt/browser";
import type { AuthAttempt, AuthService, BrowserLogin, LoginRequest } from "../../auth/index.ts";
import type { Scheme } from "../../http-auth/handshake.ts";
import { createQueue } from "../../waiting.ts";
import { originOfUrl } from "../headers.ts";
import { SessionMap } from "../session-map.ts";

/** A password that Chromium has been given for a site or a proxy. */
export interface KeptLogin {
  key: string;
  origin: string;
  /** A private window has a cache of its own, which an extension cannot empty. */
  isPrivate: boolean;
  login: BrowserLogin;
  scheme: Scheme;
  realm: string;
  /** From when it sends the password by itself. Absent once it has dropped the password over a refusal. */
  since?: number;
  /** It may have dropped the password over a 401 that raised no event. */
  mayBeGone?: boolean;
}

export type Holder = Pick<LoginRequest, "url" | "challenger" | "context">;

function placeOf({ url, challenger, context }: Holder): Pick<KeptLogin, "key" | "origin" | "isPrivate"> {
  const { proxy, host, port } = challenger;
  const origin = originOfUrl(proxy ? `http://${/^[^[].*:/.test(host) ? `[${host}]` : host}:${port}` : url);
  return { key: `${context} ${proxy} ${origin}`, origin, isPrivate: context === "private" };
}

/** Knows which passwords Chromium keeps, and makes it forget those that may no longer be sent. */
export class KeptLogins {
  readonly #auth: AuthService;
  readonly #onClosing: () => void;
  readonly #kept = new SessionMap<KeptLogin>("keptLogins");
  readonly #enqueue = createQueue();

  /** `onClosing` is called before and after the browser may close its idle connections. */
  constructor(auth: AuthService, onClosing: () => void) {
    this.#auth = auth;
    this.#onClosing = onClosing;
  }

  /** Waits for any forgetting that is under way. */
  get(holder: Holder): Promise<KeptLogin | undefined> {
    return this.#enqueue(() => this.#kept.loaded).then(() => this.#kept.get(placeOf(holder).key));
  }

  async isEmpty(): Promise<boolean> {
    await this.#kept.loaded;
    return this.#kept.values().length === 0;
  }

  /** The browser is about to get this attempt's password. */
  add(holder: Holder, { login, scheme }: AuthAttempt, realm: string): KeptLogin {
    const kept = { ...placeOf(holder), login, scheme, realm, since: Date.now() };
    this.#kept.set(kept.key, kept);
    return kept;
  }

  update({ key, login }: KeptLogin, change: Pick<KeptLogin, "since" | "mayBeGone">): void {
    const current = this.#kept.get(key);
    if (current?.login.digest === login.digest) this.#kept.set(key, { ...current, ...change });
  }

  /** Drops every password that may no longer be sent, and any at `origin`. */
  review(origin?: string): Promise<void> {
    return this.#enqueue(async () => {
      await this.#kept.loaded;
      const stale: KeptLogin[] = [];
      for (const kept of this.#kept.values().filter(({ isPrivate }) => !isPrivate)) {
        const mayStay =
          kept.origin !== origin && (await this.#auth.browserLogins.mayKeep(kept.login, kept.origin));
        if (!mayStay) stale.push(kept);
      }
      if (stale.length > 0) await this.#forget(stale);
    });
  }

  /**
   * Chromium drops an origin's logins along with its cookies. Ordinary sites are not "protected web", so their
   * cookies stay. If it had a login, it also closes every idle connection and breaks HTTP/2 responses on their way, so it is done
   * only when something has changed. Shown by "the browser forgets" in test/browser/login/forgetting.test.ts;
   * the source is chrome_browsing_data_remover_delegate.cc.
   */
  async #forget(named: KeptLogin[]): Promise<void> {
    // It forgets for a whole registrable domain. Naming all that may lie in one leaves no doubt about them.
    const domainOf = ({ origin }: KeptLogin) => new URL(origin).hostname.split(".").slice(-2).join(".");
    const domains = new Set(named.map(domainOf));
    const stale = this.#kept.values().filter((kept) => !kept.isPrivate && domains.has(domainOf(kept)));
    const origins = [...new Set(stale.map(({ origin }) => origin))] as [string, ...string[]];
    this.#onClosing();
    await browser.browsingData.remove({ origins, originTypes: { protectedWeb: true } }, { cookies: true });
    this.#onClosing();
    // A password that was handed over meanwhile may or may not have gone with the others.
    for (const kept of this.#kept.values().filter((each) => !each.isPrivate && domains.has(domainOf(each)))) {
      this.#kept.set(kept.key, stale.includes(kept) ? undefined : { ...kept, mayBeGone: true });
    }
  }
}
