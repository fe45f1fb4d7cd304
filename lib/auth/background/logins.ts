import { addressOf, formatSite } from "../../sites/site.ts";
import type { Account } from "../../vault/account.ts";
import type { Vault } from "../../vault/vault.ts";
import { deferred } from "../../waiting.ts";
import type { AuthCoordinator, Grant, Purpose } from "../attempt/coordinator.ts";
import { isRedirect, isSuccess } from "../attempt/verdict.ts";
import { LoginError } from "../errors.ts";
import { accountsNamedIn } from "../lockout/accounts.ts";
import type { LockoutGuard } from "../lockout/guard.ts";
import { type Credential, credentialOf, isSameCredential } from "../lockout/identity.ts";
import type { CredentialResolver } from "../policy/resolver.ts";
import type { LoginRecord, Outcome } from "../report.ts";
import { type AuthResponse, type LoginRequest, withoutFragment } from "../request.ts";

/** How long each request of a probe may take. A test login, which the user watches, gets longer. */
export const PROBE_TIMEOUT = 8_000;
export const TEST_TIMEOUT = 30_000;
export const MAX_REDIRECTS = 10;
/** Connections that are closed in search of one that must log in. */
export const MAX_CLOSED = 2;

/** A GET request that Postern makes for itself. It follows no redirect, and its body is not read. */
export interface BackgroundLogin {
  url: string;
  /** For each request, in milliseconds. */
  timeout: number;
  /** The cookies to send, by name, which takes in those that are set. "site" uses the browser's own. */
  cookies: Map<string, string> | "site";
  /** Asks the server to close the connection after it. */
  close?: boolean;
  /** Call it with the challenge. After it, the grant must be started or declined. */
  authorize(challenge: AuthResponse): Promise<Grant | null>;
}

/** Sends the request in the browser's way, and gives its last response. It rejects if the request fails. */
export type Transport = (login: BackgroundLogin) => Promise<AuthResponse>;

export interface BackgroundParts {
  vault: Vault;
  resolver: CredentialResolver;
  coordinator: AuthCoordinator;
  lockout: LockoutGuard;
  transport: Transport;
}

type Visit = Omit<BackgroundLogin, "authorize"> & {
  authorize(url: string, challenge: AuthResponse): Promise<Grant | null>;
  /** How many challenges have been met. */
  challenges(): number;
};

function requestFor(url: string): LoginRequest {
  const address = addressOf(url);
  if (!address || !url.startsWith("http")) throw new LoginError("login-bad-address", "Not a web address");
  return {
    url: withoutFragment(new URL(url).href),
    method: "GET",
    type: "other",
    tabId: -1,
    embedders: [],
    context: "normal",
    challenger: { proxy: false, host: address.host, port: address.port },
    demand: { challenges: [] },
  };
}

/** Test logins, probes and password changes. They pass the same policy and budget as a page's requests. */
export class BackgroundLogins {
  readonly #parts: BackgroundParts;

  constructor(parts: BackgroundParts) {
    this.#parts = parts;
  }

  /** Logs in at the URL with one account. */
  async run(url: string, purpose: Purpose & { accountId: string }): Promise<LoginRecord> {
    const { resolver, coordinator } = this.#parts;
    const request = requestFor(url);
    const startedAt = Date.now();
    const unchallenged = (outcome: Outcome): LoginRecord => ({
      id: crypto.randomUUID(),
      startedAt,
      duration: Date.now() - startedAt,
      address: formatSite(addressOf(url) ?? { scheme: "https", host: "", port: 443, segments: [] }),
      proxy: false,
      type: request.type,
      offered: [],
      accountId: purpose.accountId,
      legs: [],
      outcome,
    });
    const early = await resolver.check(request, { only: purpose.accountId });
    if ("denial" in early && early.denial !== "unsupported-scheme") return unchallenged(early.denial);

    const records: Promise<LoginRecord>[] = [];
    const authorize: Visit["authorize"] = async (at, { demand, certificate }) => {
      const isFirst = records.length === 0;
      const record = deferred<LoginRecord>();
      records.push(record.promise);
      const terms = { ...purpose, asked: purpose.asked && isFirst, onRecord: record.resolve };
      const grant = await coordinator.authorize({ ...requestFor(at), demand, certificate }, terms);
      if (typeof grant === "string") return null;
      if (purpose.newPassword === undefined || (isFirst && grant.schemes[0] === "srd")) return grant;
      grant.decline("unsupported-scheme");
      return null;
    };
    const timeout = purpose.isProbe ? PROBE_TIMEOUT : TEST_TIMEOUT;
    const outcome = await this.#untilChallenged({
      url: request.url,
      timeout,
      authorize,
      challenges: () => records.length,
    });
    const all = await Promise.all(records);
    return (purpose.newPassword === undefined ? all.at(-1) : all[0]) ?? unchallenged(outcome);
  }

  /** Tries the credential at a URL where it has worked: at the site, or at the proxy on the way there. */
  async probe(credential: Credential, url: string): Promise<void> {
    const { vault, resolver, lockout } = this.#parts;
    const hasProbe = async () =>
      (await lockout.state())?.probes.some((each) => each.url === url && each.running);
    const domains = (await lockout.state())?.domains ?? {};
    const accounts = accountsNamedIn(await vault.accounts(), [{ credential }]).filter(
      (account) => account.enabled && isSameCredential(domains, credentialOf(account), credential),
    );
    for (const account of accounts.filter(({ kind }) => kind === "site")) {
      const decision = await resolver.check(requestFor(url), { only: account.id });
      if (!decision.account) continue;
      const { outcome } = await this.run(url, { accountId: account.id, isProbe: true });
      if (outcome !== "no-challenge") return;
    }
    if (!accounts.some(({ kind }) => kind === "proxy") || !(await hasProbe())) return;
    // The proxy's challenge takes the usual way, on which the lockout model knows it by its URL.
    await this.#untilChallenged(
      { url, timeout: PROBE_TIMEOUT, authorize: async () => null, challenges: () => 0 },
      hasProbe,
    );
  }

  async account(accountId: string): Promise<Account> {
    const account = (await this.#parts.vault.accounts()).find(({ id }) => id === accountId);
    if (!account)
      throw new LoginError("login-account-missing", "The account is gone, or the vault is locked");
    return account;
  }

  /**
   * A request proves nothing if it gets in on a session cookie, or on a connection that NTLM logged in earlier.
   * So it starts with no cookies, and such a connection is closed. Only a site that turns that away gets its own.
   */
  async #untilChallenged(visit: Omit<Visit, "cookies">, isNeeded?: () => Promise<unknown>): Promise<Outcome> {
    const { transport } = this.#parts;
    const isDone = async () => visit.challenges() > 0 || (isNeeded && !(await isNeeded()));
    try {
      for (let closed = 0; ; closed++) {
        const cookies = new Map<string, string>();
        const first = await this.#visit({ ...visit, cookies });
        if (await isDone()) break;
        if (!isNeeded && !isSuccess(first.status)) await this.#visit({ ...visit, cookies: "site" });
        if (closed === MAX_CLOSED || first.status >= 400 || (await isDone())) break;
        await transport({ ...visit, cookies, close: true, authorize: async () => null });
      }
      return "no-challenge";
    } catch {
      return "network-error";
    }
  }

  /** Sends the request and follows its redirects: within the origin, or anywhere once it has logged in. */
  async #visit(visit: Visit): Promise<AuthResponse> {
    const { transport, coordinator } = this.#parts;
    const home = new URL(visit.url).origin;
    let first: AuthResponse | undefined;
    for (let url = visit.url, hops = 0; ; hops++) {
      const before = visit.challenges();
      const cookies = new URL(url).origin === home ? visit.cookies : new Map<string, string>();
      const authorize = (challenge: AuthResponse) => visit.authorize(url, challenge);
      const response = await transport({ url, timeout: visit.timeout, cookies, authorize }).catch((error) => {
        coordinator.responded(url, 0);
        throw error;
      });
      first ??= response;
      const { status, location } = response;
      if (visit.challenges() === before) coordinator.responded(url, status, location);
      if (!isRedirect(status) || !location?.startsWith("http") || hops === MAX_REDIRECTS) return first;
      if (visit.challenges() === 0 && new URL(location).origin !== home) return first;
      url = withoutFragment(location);
    }
  }
}
