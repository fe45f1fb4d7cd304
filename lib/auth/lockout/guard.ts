import type { Account } from "../../vault/account.ts";
import type { Vault } from "../../vault/vault.ts";
import { createQueue, type Deferred, deferred } from "../../waiting.ts";
import type { Verdict } from "../attempt/verdict.ts";
import { changeEvents, staleRefusal } from "./accounts.ts";
import { failuresOf, isBeingChecked, pausedEntry } from "./budget.ts";
import { type Credential, isSameCredential } from "./identity.ts";
import { nextDeadline } from "./permits.ts";
import { nextLockout } from "./reducer.ts";
import {
  type Denial,
  LATE_ANSWER,
  type LockoutEffect,
  type LockoutEvent,
  type LockoutState,
  type PermitOptions,
  type Target,
} from "./state.ts";
import { readLockout, storedPart, writeLockout } from "./stored.ts";

/** What a try turned out to show, once any probe has had its say. */
export type Finding = "confirmed" | "paused" | "unconfirmed";

/** The right to send a password once. It must be ended. */
export interface SendPermit {
  id: string;
  /** The origin has just accepted the password. */
  sideBySide: boolean;
  /** Call this last before the password leaves. It throws if the try cannot be written down. */
  send(): Promise<Denial | "locked" | null>;
  /** Call this before sending again. `counted` says that the server may have judged the last send. */
  restart(counted: boolean): void;
  end(verdict: Verdict, landedAt?: string): Promise<Finding>;
}

export interface GuardListeners {
  /** Logs in at the URL, with a permit that has `isProbe`. */
  probe(credential: Credential, url: string): Promise<unknown>;
  /** Called when a password may have come into doubt or out of it. */
  changed(): void;
}

type Answer = Extract<LockoutEffect, { type: "grant" | "deny" }> | { type: "deny"; denial: "locked" };

/** Runs the lockout model: keeps its state in the vault, carries out its effects and hands out permits. */
export class LockoutGuard {
  readonly #vault: Vault;
  readonly #listeners: GuardListeners;
  readonly #enqueue = createQueue();
  readonly #answers = new Map<string, Deferred<Answer>>();
  /** The tries that this background has under way, and how those ended that ended while the vault was locked. */
  readonly #live = new Map<string, Verdict | undefined>();
  readonly #latestProbes = new Map<string, LockoutEffect>();
  #state: LockoutState | undefined;
  #accounts: readonly Account[] | undefined;
  #following: Promise<void>;
  #stored = "";
  #saving: Promise<void> = Promise.resolve();
  #nextChange = deferred();
  #timer: ReturnType<typeof setTimeout> | undefined;
  #sharing = false;
  #lastAccepted: Credential | undefined;

  constructor(vault: Vault, listeners: GuardListeners) {
    this.#vault = vault;
    this.#listeners = listeners;
    this.#following = this.follow();
  }

  /** Takes the vault's state and accounts in. Call it after each change to them. */
  follow(): Promise<void> {
    this.#following = this.#enqueue(() => this.#follow()).catch(() => this.#close());
    return this.#following;
  }

  /** Undefined while the vault is locked. */
  async state(): Promise<LockoutState | undefined> {
    await this.#following;
    return this.#state;
  }

  /** Reports an event that needs no answer. */
  async report(event: LockoutEvent): Promise<void> {
    await this.#following;
    this.#dispatch(event);
    await this.#saving.catch(() => {});
  }

  /** Waits until the password may be tried at the target, or says why it may not. */
  async acquire(target: Target, options: PermitOptions = {}): Promise<SendPermit | Denial | "locked"> {
    await this.#following;
    const id = crypto.randomUUID();
    const answer = await this.#ask({ type: "request", id, target, ...options });
    if (answer.type === "deny") return answer.denial;
    return {
      id,
      sideBySide: answer.sideBySide,
      send: () => this.#send(id),
      restart: (counted) => this.#dispatch({ type: "restart", id, counted }),
      end: (verdict, landedAt) =>
        this.#end({ type: "end", id, verdict, landedAt }, target.credential, options.isProbe),
    };
  }

  /** A URL has loaded, or redirected to `location`. That may be the late answer to a try. */
  async loaded(url: string, location?: string): Promise<void> {
    const awaited = (await this.state())?.tries.find(({ pending }) => pending?.url === url);
    if (!awaited) return;
    if (!location) this.#lastAccepted = awaited.credential;
    this.#dispatch({ type: "loaded", url, location });
  }

  /** The permit for a password change. Unless the site clearly declines, the old password may now be wrong. */
  forChange(permit: SendPermit, credential: Credential): SendPermit {
    return {
      ...permit,
      end: (verdict, landedAt) => {
        if (!["accepted", "refused", "unsent"].includes(verdict))
          this.#dispatch({ type: "distrust", credential });
        return permit.end(verdict, landedAt);
      },
    };
  }

  async #send(id: string): Promise<Denial | "locked" | null> {
    const answer = await this.#ask({ type: "send", id });
    if (answer.type === "deny") return answer.denial;
    this.#live.set(id, undefined);
    if (!answer.sideBySide) await this.#saving;
    return null;
  }

  async #end(
    event: LockoutEvent & { type: "end" },
    credential: Credential,
    isProbe = false,
  ): Promise<Finding> {
    const { id, verdict } = event;
    if (this.#state) this.#live.delete(id);
    else if (this.#live.has(id)) this.#live.set(id, verdict);
    if (verdict === "accepted") this.#lastAccepted = credential;
    this.#dispatch(event);
    if (verdict === "accepted") return "confirmed";
    for (let state = this.#state; state && verdict !== "unsent"; state = this.#state) {
      if (!failuresOf(state, credential).some((each) => each.id === id)) {
        if (verdict === "answered") return "confirmed";
        // Another password of the user's clears the count as well, and proves nothing about this one.
        return this.#lastAccepted && isSameCredential(state.domains, this.#lastAccepted, credential)
          ? "confirmed"
          : "unconfirmed";
      }
      if (pausedEntry(state, credential)) return "paused";
      if (isProbe || !isBeingChecked(state, credential, Date.now())) break;
      await this.#nextChange.promise;
    }
    return "unconfirmed";
  }

  #ask(event: LockoutEvent & { id: string }): Promise<Answer> {
    if (!this.#state) return Promise.resolve({ type: "deny", denial: "locked" });
    const answer = deferred<Answer>();
    this.#answers.set(event.id, answer);
    this.#dispatch(event);
    return answer.promise;
  }

  #dispatch(event: LockoutEvent): void {
    const before = this.#state;
    if (!before) return;
    const now = Date.now();
    const { state, effects } = nextLockout(before, event, now);
    this.#state = state;
    this.#save(state);
    clearTimeout(this.#timer);
    const deadline = nextDeadline(state, now);
    if (deadline) this.#timer = setTimeout(() => this.#dispatch({ type: "tick" }), deadline - now);
    for (const effect of effects) this.#carryOut(effect);
    this.#announce();
    const hasDoubts = ({ tries, pauses }: LockoutState) =>
      pauses.length > 0 || tries.some(({ verdict }) => verdict);
    if (!hasDoubts(before) && !hasDoubts(state)) return;
    this.#listeners.changed();
    void this.#sharePauses();
  }

  #announce(): void {
    this.#nextChange.resolve();
    this.#nextChange = deferred();
  }

  #carryOut(effect: LockoutEffect): void {
    if (effect.type === "probe") {
      const { credential, url } = effect;
      const key = JSON.stringify([credential, url]);
      this.#latestProbes.set(key, effect);
      // A probe's success may start the next one at the same URL, before the first has returned.
      const ended = () => {
        if (this.#latestProbes.get(key) !== effect) return;
        this.#latestProbes.delete(key);
        this.#dispatch({ type: "probe-ended", credential, url });
      };
      this.#listeners.probe(credential, url).then(ended, ended);
    } else {
      this.#answers.get(effect.id)?.resolve(effect);
      this.#answers.delete(effect.id);
    }
  }

  /** If storage fails, the state in memory still holds, and the next event writes again. */
  #save(state: LockoutState): void {
    const stored = storedPart(state);
    const text = JSON.stringify(stored);
    if (text === this.#stored) return;
    this.#stored = text;
    this.#saving = writeLockout(this.#vault, stored);
    this.#saving.catch(() => {
      this.#stored = "";
    });
  }

  /** Writes each pause into the accounts that it covers, where sync takes it to the other devices. */
  async #sharePauses(): Promise<void> {
    if (this.#sharing) return;
    this.#sharing = true;
    try {
      for (;;) {
        const state = await this.state();
        const stale = state && staleRefusal(state, this.#accounts ?? []);
        if (!stale) break;
        await this.#vault.update(stale[0], { refusal: stale[1] });
        await this.follow();
      }
    } catch {
      // The vault has locked or is full. The pause holds here, and the next change tries again.
    } finally {
      this.#sharing = false;
    }
  }

  async #follow(): Promise<void> {
    if ((await this.#vault.state()) !== "unlocked") return this.#close();
    const accounts = await this.#vault.accounts();
    if (accounts === this.#accounts) return;
    const state = this.#state ?? this.#reopen(await readLockout(this.#vault, accounts));
    const events = changeEvents(state, this.#accounts, accounts);
    this.#accounts = accounts;
    for (const event of events) this.#dispatch(event);
  }

  /** A try that an earlier background sent stays spent, unless the page that woke this one is its answer. */
  #reopen(stored: LockoutState): LockoutState {
    const until = Date.now() + LATE_ANSWER;
    const tries = stored.tries.map((each) =>
      each.verdict || this.#live.has(each.id)
        ? each
        : { ...each, verdict: "unclear" as const, pending: { url: each.url, until } },
    );
    this.#stored = JSON.stringify(storedPart(stored));
    this.#state = { ...stored, tries };
    for (const [id, verdict] of this.#live) {
      if (verdict && this.#live.delete(id)) this.#dispatch({ type: "end", id, verdict });
    }
    return this.#state;
  }

  #close(): void {
    this.#state = undefined;
    this.#accounts = undefined;
    this.#stored = "";
    clearTimeout(this.#timer);
    for (const answer of this.#answers.values()) answer.resolve({ type: "deny", denial: "locked" });
    this.#answers.clear();
    this.#announce();
  }
}
