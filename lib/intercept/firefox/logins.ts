import type { AuthAttempt, AuthResponse, AuthService, Grant, LoginRequest } from "../../auth/index.ts";
import type { Leg } from "../../http-auth/handshake.ts";
import { legHeaders } from "../headers.ts";
import type { FirefoxBrowser } from "./browser.ts";
import type { FirefoxEffect, FirefoxEvent, LoginId, Start, WireLeg } from "./events.ts";

type Effect<Type> = Extract<FirefoxEffect, { type: Type }>;

interface Live {
  url: string;
  grant?: Grant;
  attempt?: AuthAttempt;
}

export interface LoginParts {
  browser: Pick<FirefoxBrowser, "certificateOf" | "clock">;
  authorize: AuthService["authorize"];
  /** Whether a challenge at this URL would wait for the vault to be unlocked. */
  needsUnlock(url: string): Promise<boolean>;
  dispatch(event: FirefoxEvent): void;
}

/** Carries out the step's effects on logins. It holds the grants and attempts, which are no plain data. */
export class Logins {
  readonly #parts: LoginParts;
  readonly #live = new Map<number, Live>();

  constructor(parts: LoginParts) {
    this.#parts = parts;
  }

  async start(effect: Effect<"start">): Promise<void> {
    const { login, request } = effect;
    const live: Live = { url: request.url };
    this.#live.set(login.serial, live);
    let start: Start = "pass";
    try {
      start = await this.#begin(effect, live);
    } finally {
      if (typeof start === "string") {
        live.attempt?.abortUnsent("no-challenge");
        this.#live.delete(login.serial);
      }
      this.#parts.dispatch({ type: "started", login, start });
    }
    if (typeof start === "string") return;
    await live.attempt?.ended;
    this.#live.delete(login.serial);
    this.#parts.dispatch({ type: "ended", login });
  }

  async continue({ login, response, plan }: Effect<"continue">): Promise<void> {
    const { url = "", grant, attempt } = this.#live.get(login.serial) ?? {};
    let leg: Leg | null = null;
    let restarted = false;
    try {
      if (!attempt) return;
      const certificate = await this.#certificate(login, url);
      restarted = plan.restart === "if-used" ? Boolean(await grant?.originWasUsed()) : Boolean(plan.restart);
      if (restarted) leg = await attempt.begin();
      else if (!plan.connectionLost) leg = await attempt.reply({ ...response, certificate });
    } finally {
      if (!leg) attempt?.end("connection-lost");
      const next = leg ? onWire(leg, login) : (attempt?.unanswered ?? "stop");
      this.#parts.dispatch({ type: "continued", login, next, restarted });
    }
  }

  conclude(login: LoginId, response: AuthResponse): void {
    void this.#live.get(login.serial)?.attempt?.reply(response);
  }

  abort({ login, outcome, unsent }: Effect<"abort">): void {
    const attempt = this.#live.get(login.serial)?.attempt;
    this.#live.delete(login.serial);
    if (unsent) attempt?.abortUnsent(outcome);
    else attempt?.end(outcome);
  }

  /** The work waits until the leg has been handed to Firefox. */
  prepare(login: LoginId): void {
    this.#parts.browser.clock.after(0, () => this.#live.get(login.serial)?.attempt?.prepare());
  }

  async #begin({ login, request, ahead, mayYield }: Effect<"start">, live: Live): Promise<Start> {
    const { authorize, needsUnlock } = this.#parts;
    const isWanted = () => this.#live.has(login.serial);
    const certificate = ahead ? undefined : await this.#certificate(login, request.url);
    if (mayYield && (await needsUnlock(request.url))) return "browser-first";
    const asked: LoginRequest = { ...request, certificate };
    const grant = await authorize(asked);
    if (typeof grant === "string") return grant;
    if (!isWanted()) {
      grant.decline("no-challenge");
      return "stop";
    }
    const [scheme] = grant.schemes;
    const attempt = await grant.start(scheme);
    if (typeof attempt === "string") return attempt;
    Object.assign(live, { grant, attempt });
    // A password goes unasked only where it has just been accepted.
    if (!isWanted() || (ahead && !(scheme === "digest" && attempt.isSideBySide))) return "stop";
    const leg = await attempt.begin();
    return leg && isWanted() ? { scheme, leg: onWire(leg, login) } : attempt.unanswered;
  }

  async #certificate({ requestId, side }: LoginId, url: string): Promise<Uint8Array | undefined> {
    const isSecure = side === "site" && /^(?:https|wss):/.test(url);
    return isSecure ? this.#parts.browser.certificateOf(requestId) : undefined;
  }
}

function onWire(leg: Leg, { side }: LoginId): WireLeg {
  return { headers: legHeaders(leg, side === "proxy"), final: leg.final };
}
