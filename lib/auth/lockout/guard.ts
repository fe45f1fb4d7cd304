import type { Account } from "../../vault/account.ts";
import type { Vault } from "../../vault/vault.ts";
import { deferred, within } from "../../waiting.ts";
import type { Verdict } from "../attempt/verdict.ts";
import type { Outcome, Pause } from "../report.ts";
import {
  type CredentialState,
  credentialOf,
  HealthBook,
  settingsHashOf,
  type Try,
} from "./credential-state.ts";

/** For this long after an acceptance, requests to that origin log in side by side. */
const TRUSTED_FOR = 60_000;
/** How long a request waits behind the one that tries an unproven password, before it gives up. */
export const UNPROVEN_WAIT = 30_000;
/** How long it waits behind one that tries a password proven earlier, before it goes ahead as well. */
export const PROVEN_WAIT = 3_000;
export const MAX_DOUBTS = 3;
export const MAX_WORKED = 40;

/** The right to send an account's password once. */
export interface Permit {
  release(): void;
}

/** A try, and what it may leave behind. */
export interface Spend extends Try {
  /** What the user is shown: no query. */
  address: string;
  /** From a private window: the address must not be stored. */
  secret: boolean;
}

/** Logs in at an address that worked before, while the account's other requests wait. */
export type Probe = (account: Account, url: string) => Promise<Outcome>;

const FREE_TURN: Permit = { release() {} };

/** Keeps failed logons within the lockout budget. One instance serves one unlocking of the vault. */
export class LockoutGuard {
  readonly #book: HealthBook;
  readonly #vault: Vault;
  readonly #onPause: () => void;
  /** When each origin last accepted it, by credential. */
  readonly #accepted = new Map<string, Map<string, number>>();
  readonly #turns = new Map<string, Promise<true>>();
  readonly #probes = new Map<string, Promise<Outcome>>();

  private constructor(vault: Vault, book: HealthBook, onPause: () => void) {
    this.#vault = vault;
    this.#book = book;
    this.#onPause = onPause;
  }

  /** `onPause` is called whenever an account is paused or resumed. */
  static async open(vault: Vault, onPause: () => void): Promise<LockoutGuard> {
    return new LockoutGuard(vault, await HealthBook.open(vault), onPause);
  }

  pauseOf(account: Account): Pause | undefined {
    const pause = this.#book.has(account) ? this.#book.of(account).pause : undefined;
    return pause && { reason: pause.reason, at: pause.at, address: pause.address };
  }

  async resume(account: Account): Promise<void> {
    delete this.#book.of(account).pause;
    await this.#book.save();
    this.#onPause();
  }

  /** Treats the password as unproven again. */
  async distrust(account: Account): Promise<void> {
    this.#accepted.delete(credentialOf(account));
    this.#book.of(account).worked = [];
    await this.#save();
  }

  /** Whether the origin has just accepted the password, so that a try there needs no care. */
  trusts(account: Account, origin: string): boolean {
    const acceptedAt = this.#accepted.get(credentialOf(account))?.get(origin);
    return acceptedAt !== undefined && Date.now() - acceptedAt < TRUSTED_FOR;
  }

  /** Waits until the account may be tried at the origin, or says why it may not. */
  async turn(account: Account, origin: string): Promise<Permit | Outcome> {
    const credential = credentialOf(account);
    for (;;) {
      await this.#probes.get(credential);
      const health = await this.#healthOf(account);
      if (!health) return "reload-needed";
      if (health.pause) return "account-paused";
      if (this.trusts(account, origin)) return FREE_TURN;
      const ahead = this.#turns.get(credential);
      if (!ahead) break;
      const proven = health.refusedAt.length === 0 && health.worked.some((each) => each.origin === origin);
      if (await within(proven ? PROVEN_WAIT : UNPROVEN_WAIT, ahead)) continue;
      return proven ? FREE_TURN : "network-error";
    }
    const { promise, resolve } = deferred<true>();
    this.#turns.set(credential, promise);
    return {
      release: () => {
        if (this.#turns.get(credential) === promise) this.#turns.delete(credential);
        resolve(true);
      },
    };
  }

  /** Call this last before the password leaves. It throws if the try cannot be written down. */
  async beforeSending(account: Account, spend: Spend): Promise<void> {
    const health = this.#book.of(account);
    if (health.worked.length > 0 || this.trusts(account, spend.origin)) return;
    const where = spend.secret ? { url: "", address: "" } : { url: spend.url, address: spend.address };
    health.trying = { ...where, at: Date.now() };
    try {
      await this.#book.save();
    } catch (error) {
      delete health.trying;
      throw error;
    }
  }

  /** Takes the server's verdict on a try into account, and says what it amounts to. */
  async settle(account: Account, spend: Spend, verdict: Verdict, probe?: Probe): Promise<Outcome> {
    const health = await this.#healthOf(account);
    if (!health) return verdict === "refused" ? "reload-needed" : OUTCOME_OF[verdict];
    const before = JSON.stringify(health);
    delete health.trying;
    if (verdict === "refused") return this.#refuse(account, health, spend, probe);
    if (verdict === "accepted") this.#accept(health, spend);
    else if (verdict === "redirected") health.doubts = 0;
    else if (isDoubtful(verdict, health) && ++health.doubts >= MAX_DOUBTS) {
      await this.#pause(account, health, spend, "interrupted");
      return "account-paused";
    }
    if (JSON.stringify(health) !== before) void this.#save();
    return OUTCOME_OF[verdict];
  }

  /** The browser seems to have had the password refused out of our sight. A probe settles that. */
  async recheck(account: Account, origin: string, probe: Probe): Promise<void> {
    const health = await this.#healthOf(account);
    if (health) await this.#probe(account, health, origin, probe);
  }

  /** An address answered a request that a stopped background had sent: its try did no harm. */
  async vindicate(url: string): Promise<void> {
    for (const account of await this.#vault.accounts()) {
      if (this.#book.has(account) && this.#book.of(account).pause?.url === url) await this.resume(account);
    }
  }

  /** Null if the account has had another password, or gone, since the caller read it. */
  async #healthOf(account: Account): Promise<CredentialState | null> {
    const current = (await this.#vault.accounts()).find(({ id }) => id === account.id);
    return current && credentialOf(current) === credentialOf(account) ? this.#book.of(current) : null;
  }

  #accept(health: CredentialState, { origin, method, url, secret }: Spend): void {
    const accepted = this.#accepted.get(health.credential) ?? new Map<string, number>();
    this.#accepted.set(health.credential, accepted.set(origin, Date.now()));
    health.doubts = 0;
    health.refusedAt = health.refusedAt.filter((each) => each !== origin && each !== "*");
    if (secret || hasWorked(health, { origin, method, url })) return;
    health.worked.push({ origin, method, url });
    if (health.worked.length <= MAX_WORKED) return;
    const repeated = health.worked.findIndex(
      (each, index, all) => all.findIndex((other) => other.origin === each.origin) < index,
    );
    health.worked.splice(Math.max(repeated, 0), 1);
  }

  /** A refusal at a new address may mean only that the page is closed. An address that worked tells. */
  async #refuse(account: Account, health: CredentialState, spend: Spend, probe?: Probe): Promise<Outcome> {
    const refusedBefore = health.refusedAt.some((each) => each === spend.origin || each === "*");
    const explicable = !health.pause && !refusedBefore && !hasWorked(health, spend);
    let probing = probe && this.#probes.get(health.credential);
    if (probe && !probing && explicable && health.worked.length > 0) {
      health.refusedAt.push("*", ...(spend.secret ? [] : [spend.origin]));
      probing = this.#probe(account, health, spend.origin, probe);
    }
    if (probing) return (await probing) === "refused" ? "refused" : "forbidden";
    await this.#pause(account, health, spend, "refused");
    return "refused";
  }

  /** Requests that come to doubt the password together share one probe. */
  #probe(
    account: Account,
    health: CredentialState,
    origin: string,
    probe: Probe,
  ): Promise<Outcome> | undefined {
    const witness = witnessFor(health, origin);
    if (witness && !this.#probes.has(health.credential)) {
      this.#accepted.delete(health.credential);
      const probing = this.#save().then(() => probe(account, witness.url));
      this.#probes.set(
        health.credential,
        probing.finally(() => this.#probes.delete(health.credential)),
      );
    }
    return this.#probes.get(health.credential);
  }

  async #pause(
    account: Account,
    health: CredentialState,
    spend: Spend,
    reason: Pause["reason"],
  ): Promise<void> {
    const current = (await this.#vault.accounts()).find(({ id }) => id === account.id) ?? account;
    const address = spend.secret ? "" : spend.address;
    health.pause = { reason, at: Date.now(), address, edition: settingsHashOf(current) };
    Object.assign(health, { worked: [], refusedAt: [], doubts: 0 });
    this.#accepted.delete(health.credential);
    await this.#save();
    this.#onPause();
  }

  /** If storage fails, the book in memory still holds, and an unproven try stays written down. */
  #save(): Promise<void> {
    return this.#book.save().catch(() => {});
  }
}

const OUTCOME_OF: Record<Exclude<Verdict, "refused">, Outcome> = {
  accepted: "logged-in",
  redirected: "logged-in",
  forbidden: "forbidden",
  restarted: "protocol-error",
  "server-error": "server-error",
  "no-answer": "network-error",
};

/** Some servers refuse in odd ways. Such an answer blames nobody, but it cannot go on for ever. */
function isDoubtful(verdict: Verdict, health: CredentialState): boolean {
  if (verdict === "restarted") return true;
  return (verdict === "forbidden" || verdict === "no-answer") && health.worked.length === 0;
}

function hasWorked(health: CredentialState, { method, url }: Try): boolean {
  return health.worked.some((each) => each.method === method && each.url === url);
}

/** The plainest page that has accepted the password, at this origin if there is one. */
function witnessFor(health: CredentialState, origin: string): Try | undefined {
  const rank = (each: Try) => Number(each.origin !== origin) * 2 + Number(each.method !== "GET");
  return health.worked.toSorted((a, b) => rank(a) - rank(b) || a.url.length - b.url.length)[0];
}
