import { browser } from "wxt/browser";
import type { AuthAttempt, AuthService, BrowserLogin, LoginRequest } from "../../auth/index.ts";
import type { Scheme } from "../../http-auth/handshake.ts";
import { createQueue, sleep } from "../../waiting.ts";
import { originOfUrl } from "../headers.ts";
import { SessionMap } from "../session-map.ts";
import type { RequestTable } from "./requests/table.ts";

const DOCUMENT = "chromium-kept";
/** Milliseconds before each repeat of a forgetting. */
const REPEATS = [50, 200, 800];

/** A password that Chromium has been given for a site or a proxy. */
export interface KeptLogin {
  key: string;
  origin: string;
  isProxy: boolean;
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

function placeOf({
  url,
  challenger,
  context,
}: Holder): Pick<KeptLogin, "key" | "origin" | "isProxy" | "isPrivate"> {
  const { proxy, host, port } = challenger;
  const origin = originOfUrl(proxy ? `http://${/^[^[].*:/.test(host) ? `[${host}]` : host}:${port}` : url);
  return { key: `${context} ${proxy} ${origin}`, origin, isProxy: proxy, isPrivate: context === "private" };
}

/** Knows which passwords Chromium keeps, and makes it forget those that may no longer be sent. */
export class KeptLogins {
  readonly #auth: AuthService;
  readonly #table: RequestTable;
  /** It outlives a lock, so it names no host. */
  readonly #kept = new SessionMap<Omit<KeptLogin, "key" | "origin">>("keptLogins");
  /** By key, the origins that the browser can be made to forget. A copy is sealed in the vault. */
  readonly #origins = new Map<string, string>();
  readonly #enqueue = createQueue();
  readonly #enqueueSealing = createQueue();

  constructor(auth: AuthService, table: RequestTable) {
    this.#auth = auth;
    this.#table = table;
  }

  /** Waits for any forgetting that is under way. */
  async get(holder: Holder): Promise<KeptLogin | undefined> {
    await this.#enqueue(() => this.#kept.loaded);
    const place = placeOf(holder);
    const entry = this.#kept.get(place.key);
    return entry && { ...entry, ...place };
  }

  async isEmpty(): Promise<boolean> {
    await this.#kept.loaded;
    return this.#kept.values().length === 0;
  }

  /** The browser is about to get this attempt's password. */
  add(holder: Holder, { login, scheme }: AuthAttempt, realm: string): KeptLogin {
    const { key, origin, isProxy, isPrivate } = placeOf(holder);
    const entry = { isProxy, isPrivate, login, scheme, realm, since: Date.now() };
    this.#kept.set(key, entry);
    if (!isPrivate && !this.#origins.has(key)) {
      this.#origins.set(key, origin);
      void this.#syncOrigins();
    }
    return { ...entry, key, origin };
  }

  update({ key, login }: KeptLogin, change: Pick<KeptLogin, "since" | "mayBeGone">): void {
    const current = this.#kept.get(key);
    if (current?.login.digest === login.digest) this.#kept.set(key, { ...current, ...change });
  }

  /** Drops every password that may no longer be sent, and any at `origin`. */
  review(origin?: string): Promise<void> {
    return this.#enqueue(async () => {
      await this.#syncOrigins();
      const stale: KeptLogin[] = [];
      for (const kept of this.#forgettable()) {
        const mayStay =
          kept.origin !== origin && (await this.#auth.browserLogins.mayKeep(kept.login, kept.origin));
        if (!mayStay) stale.push(kept);
      }
      if (stale.length > 0) await this.#forget(stale);
    });
  }

  #forgettable(): KeptLogin[] {
    return [...this.#origins].flatMap(([key, origin]) => {
      const entry = this.#kept.get(key);
      return entry ? [{ ...entry, key, origin }] : [];
    });
  }

  /** Takes in the origins that an earlier worker sealed, and seals the new ones. A locked vault can do neither. */
  #syncOrigins(): Promise<void> {
    return this.#enqueueSealing(async () => {
      if (await this.isEmpty()) return;
      const stored = (await this.#auth.readLocal<{ origins: [string, string][] }>(DOCUMENT))?.origins ?? [];
      for (const [key, origin] of stored) if (this.#kept.get(key)) this.#origins.set(key, origin);
      const sealed = new Map(stored);
      if ([...this.#origins.keys()].some((key) => !sealed.has(key)))
        await this.#auth.writeLocal(DOCUMENT, { version: 1, origins: [...this.#origins] });
    }).catch(() => {});
  }

  /**
   * Chromium drops an origin's logins along with its cookies. Ordinary sites are not "protected web", so their
   * cookies stay. If it had a login, it also closes every idle connection and breaks HTTP/2 responses on their
   * way, so it is done only when something has changed. Shown by "the browser forgets" in
   * test/browser/login/forgetting.test.ts; the source is chrome_browsing_data_remover_delegate.cc.
   */
  async #forget(named: KeptLogin[], repeats = REPEATS): Promise<void> {
    // It forgets for a whole registrable domain. Naming all that may lie in one leaves no doubt about them.
    const domainOf = ({ origin }: KeptLogin) => new URL(origin).hostname.split(".").slice(-2).join(".");
    const domains = new Set(named.map(domainOf));
    const inDomains = () => this.#forgettable().filter((kept) => domains.has(domainOf(kept)));
    // A repeat must not take a password that has been handed over since.
    if (repeats !== REPEATS && inDomains().length > 0) return;
    const stale = new Set(inDomains().map(({ key }) => this.#kept.get(key)));
    const origins = [...new Set([...named, ...inDomains()].map(({ origin }) => origin))] as [
      string,
      ...string[],
    ];
    this.#table.dispatch({ type: "connections-closed" });
    await browser.browsingData.remove({ origins, originTypes: { protectedWeb: true } }, { cookies: true });
    this.#table.dispatch({ type: "connections-closed" });
    // A request that has taken the password puts it back with each leg: see ResetAuth in http_auth_controller.cc.
    // Shown by "redirects in a circle" in wrong-password.test.ts.
    const [delay, ...later] = repeats;
    if (delay && named.some(({ origin, isProxy }) => this.#table.mayBeLoggingIn(isProxy ? "*" : origin)))
      void sleep(delay).then(() => this.#enqueue(() => this.#forget(named, later)));
    // A password that was handed over meanwhile may or may not have gone with the others.
    for (const { key } of inDomains()) {
      const entry = this.#kept.get(key);
      if (entry && !stale.has(entry)) this.#kept.set(key, { ...entry, mayBeGone: true });
      else {
        this.#kept.set(key, undefined);
        this.#origins.delete(key);
      }
    }
  }
}
