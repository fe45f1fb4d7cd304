import type { Unanswered } from "../../../auth/index.ts";
import { type Deferred, deferred } from "../../../waiting.ts";
import { originOfUrl } from "../../headers.ts";
import { Machine } from "../../machine.ts";
import type { ChromiumBrowser } from "../browser.ts";
import type { SessionRules } from "../session-rules.ts";
import { activeRecords, activityCount } from "./draft.ts";
import { loginRules } from "./login-rules.ts";
import {
  LONG_POLL,
  type Login,
  type OriginLock,
  type RequestDetails,
  type Resend,
  type ResendResult,
  type TableEffect,
  type TableEvent,
  type TableState,
} from "./state.ts";
import { emptyTable, nextDeadline, step } from "./step.ts";

const POLL = 10;
const QUIET = 100;
const MAX_QUIET_ROUNDS = 10;

/** An engine's hold on a challenged request. Once the login has ended, each call returns at once. */
export interface Replay {
  readonly id: string;
  /** Resolves when the login ends, as it does if its page goes. */
  readonly exited: Promise<void>;
  /** Undefined once it has ended. */
  login(): Login | undefined;
  send(resend: Resend): Promise<ResendResult>;
  /** Waits until no other NTLM exchange runs at the origin. */
  takeTurn(): Promise<void>;
  lock(lock: OriginLock): Promise<void>;
  finish(instruction: Unanswered): void;
}

type OwnEffect =
  "result" | "turn" | "exit" | "release" | "answer-page" | "navigate" | "watch-frame" | "reload-frame";
/** The effects that concern the rest of the interceptor. */
export type TableNews = Exclude<TableEffect, { type: OwnEffect }>;

export interface TableParts {
  browser: ChromiumBrowser;
  rules: SessionRules;
  /** Gives the start of a bounce URL for a place, once that is known. */
  bounceUrl: Promise<(place: string) => string>;
  onNews(news: TableNews): void;
}

/** Runs the table of requests: feeds it events, keeps the rules as it wants them, and turns effects into answers. */
export class RequestTable {
  readonly #parts: TableParts;
  readonly #machine: Machine<TableState, TableEvent, TableEffect>;
  /** Those who wait for an effect, by its type and the login or token that it is about. */
  readonly #waiting = new Map<string, Deferred<never>>();
  #logins: Login[] = [];
  #applying: Promise<void> | undefined;
  #isStale = false;

  constructor(parts: TableParts) {
    this.#parts = parts;
    const model = { initial: emptyTable(parts.browser.origin), step, nextDeadline };
    this.#machine = new Machine(model, parts.browser.clock, (effects) => {
      this.#followRules();
      for (const effect of effects) this.#carryOut(effect);
    });
  }

  get state(): TableState {
    return this.#machine.state;
  }

  dispatch(event: TableEvent): void {
    this.#machine.dispatch(event);
  }

  /** Reports an event that has a token, and waits for what is to be done with that. */
  hold<Answer>(event: (token: string) => TableEvent): Promise<Answer> {
    const token = crypto.randomUUID();
    const answer = this.#expect<Answer>(token);
    this.dispatch(event(token));
    return answer;
  }

  /** For a login that "answer" has just reported. */
  replayOf(id: string): Replay {
    const login = () => this.#loginOf(id);
    const ask = <Answer>(type: OwnEffect, event: TableEvent, ifGone: Answer) => {
      if (!login()) return Promise.resolve(ifGone);
      const answer = this.#expect<Answer>(`${type} ${id}`);
      this.dispatch(event);
      return answer;
    };
    return {
      id,
      exited: login() ? this.#expect(`exit ${id}`) : Promise.resolve(),
      login,
      send: (resend) => ask<ResendResult>("result", { type: "resend", login: id, resend }, "unsent"),
      takeTurn: () => ask("turn", { type: "queue", login: id }, undefined),
      lock: async (lock) => {
        this.dispatch({ type: "lock", login: id, lock });
        await this.#applying;
      },
      finish: (instruction) => this.dispatch({ type: "finish", login: id, instruction }),
    };
  }

  /** A number that changes whenever a request other than a leg starts or ends at the origin; "*" is all. */
  activityCount(origin: string): number {
    return activityCount(this.state, origin);
  }

  isIdle(origin: string, exceptId?: string): boolean {
    const recent = this.#parts.browser.clock.now() - LONG_POLL;
    return ![...this.state.records.values()].some(
      ({ details: { requestId, url, initiator }, connection, sentAt }) =>
        connection &&
        sentAt > recent &&
        requestId !== exceptId &&
        initiator !== this.state.ownOrigin &&
        originOfUrl(url) === origin,
    );
  }

  /** Waits a bounded time for the origin's requests to end. */
  async idle(origin: string): Promise<void> {
    for (let waited = 0; !this.isIdle(origin) && waited < 2 * LONG_POLL; waited += POLL)
      await this.sleep(POLL);
  }

  /** Whether the browser may be sending a kept password for some request to the origin; "*" is all origins. */
  mayBeLoggingIn(origin: string): boolean {
    return [...this.state.records.values()].some(
      ({ details, connection, instruction, delegated }) =>
        connection &&
        (!instruction || delegated?.site) &&
        (origin === "*" || originOfUrl(details.url) === origin),
    );
  }

  /** Whether another request to the origin, which left at about the same time, is at a challenge. */
  isChallengedBeside({ requestId, url }: RequestDetails, sentAt: number): boolean {
    return [...this.state.records.values()].some(
      (each) =>
        each.challenge &&
        each.connection &&
        each.details.requestId !== requestId &&
        Math.abs(each.sentAt - sentAt) < LONG_POLL &&
        originOfUrl(each.details.url) === originOfUrl(url),
    );
  }

  /** Waits a bounded time for a pause in the origin's requests; "*" is all origins. */
  async waitForQuiet(origin: string): Promise<void> {
    for (
      let rounds = 0, before = -1;
      rounds < MAX_QUIET_ROUNDS && before !== this.activityCount(origin);
      rounds++
    ) {
      before = this.activityCount(origin);
      await this.sleep(QUIET);
    }
  }

  sleep(milliseconds: number): Promise<void> {
    return new Promise((resolve) => this.#parts.browser.clock.after(milliseconds, resolve));
  }

  #loginOf(id: string): Login | undefined {
    return activeRecords(this.state).find(({ login }) => login.id === id)?.login;
  }

  #expect<Answer>(key: string): Promise<Answer> {
    const answer = this.#waiting.get(key) ?? deferred<never>();
    this.#waiting.set(key, answer);
    return answer.promise;
  }

  #resolve(key: string, value?: unknown): void {
    this.#waiting.get(key)?.resolve(value as never);
    this.#waiting.delete(key);
  }

  #carryOut(effect: TableEffect): unknown {
    const { browser, onNews } = this.#parts;
    switch (effect.type) {
      case "result":
        return this.#resolve(`result ${effect.login}`, effect.result);
      case "turn":
        return this.#resolve(`turn ${effect.login}`);
      case "exit":
        this.#resolve(`turn ${effect.login}`);
        return this.#resolve(`exit ${effect.login}`);
      case "release":
        return this.#resolve(effect.token, effect.url);
      case "answer-page":
        return this.#resolve(effect.token, effect.answer);
      case "navigate":
        return browser.navigate(effect.request);
      case "reload-frame":
        return browser.reloadFrame(effect.request);
      case "watch-frame": {
        const { login, request } = effect;
        const shown = browser.untilFrameShowsChallenge(request, () => this.#loginOf(login)?.phase === "away");
        return shown.then((shows) => shows && this.dispatch({ type: "frame-ready", login }));
      }
      default:
        return onNews(effect);
    }
  }

  /** Changes that come while the browser is applying others go together in its next update. */
  #followRules(): void {
    const logins = activeRecords(this.state).map(({ login }) => login);
    if (logins.length === this.#logins.length && logins.every((login, n) => login === this.#logins[n]))
      return;
    this.#logins = logins;
    this.#isStale = true;
    this.#applying ??= this.#applyRules();
  }

  async #applyRules(): Promise<void> {
    const bounceUrl = await this.#parts.bounceUrl;
    while (this.#isStale) {
      this.#isStale = false;
      const { state } = this;
      const failed = await this.#parts.rules.set(this, loginRules(state, bounceUrl)).then(
        () => false,
        () => true,
      );
      this.dispatch({ type: "rules-applied", version: state.rulesVersion, failed });
    }
    this.#applying = undefined;
  }
}
