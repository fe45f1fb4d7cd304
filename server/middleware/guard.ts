import type { IncomingMessage, ServerResponse } from "node:http";
import type { Duplex } from "node:stream";
import { networkOf } from "./addresses.ts";
import { type Reply, type ReplyHeaders, sendReply, sendUpgradeReply } from "./replies.ts";
import { type SessionOptions, Sessions } from "./sessions.ts";
import { memoryStore, type Store } from "./store.ts";
import { type LogonOutcome, Throttle, type ThrottleOptions } from "./throttle.ts";

/** One try at a password. */
export interface LogonEvent {
  scheme: "SRD" | "NTLM" | "Negotiate";
  /** As the client sent it: escape it before it goes into a log or a page. */
  username: string;
  outcome: LogonOutcome;
  address: string;
  request: IncomingMessage;
}

/** The options that `srdAuth` and `ntlmAuth` share. */
export interface AuthOptions {
  /** The cookie that spares later requests a login. False turns it off. */
  session?: SessionOptions | false;
  /** Limits on failed logons. False turns them off. */
  throttle?: ThrottleOptions | false;
  /** Default: this process's memory. */
  store?: Store;
  /** The leaf certificate that clients see, in PEM or DER. Default: that of the request's TLS connection. */
  certificate?: string | Uint8Array;
  /** Refuses a login that is not bound to the certificate. */
  requireChannelBinding?: boolean;
  /** Default: the socket's peer. Behind a proxy, return the address that the proxy reports. */
  clientAddress?(request: IncomingMessage): string | undefined;
  /** Told of each logon before the client is. */
  onLogon?(event: LogonEvent): unknown;
  /** Told when a callback or the store throws; the client gets a 500. Default: `console.error`. */
  onError?(error: unknown, request: IncomingMessage): void;
}

/** Middleware for node:http and Express. */
export interface AuthMiddleware {
  /** Calls `next`, never with an argument, only for an authenticated request. It answers any other itself. */
  (request: IncomingMessage, response: ServerResponse, next: () => void): Promise<void>;
  /** For the server's `upgrade` event. Gives the user's name, or undefined once it has answered the request. */
  upgrade(request: IncomingMessage, socket: Duplex): Promise<string | undefined>;
  /** Ends the request's session and removes its cookie. Call it before the response's headers are sent. */
  logout(request: IncomingMessage, response: ServerResponse): Promise<void>;
}

/** A request that may go on to the application. */
export interface Admission {
  username: string;
  /** It has just proved its password, so it gets a session. */
  loggedOn?: boolean;
  headers?: ReplyHeaders;
}

export type Verdict = Admission | Reply;

/** One text for a wrong password and an unknown user, so that no reply shows who has an account. */
export const WRONG_PASSWORD = "The user name or password is wrong.";

const users = new WeakMap<IncomingMessage, string>();

/** The name of the user whom the middleware let through with this request. */
export function userOf(request: IncomingMessage): string | undefined {
  return users.get(request);
}

/** What the schemes have in common: sessions, throttling, reports and the way to the application. */
export class Guard {
  readonly store: Store;
  readonly sessions: Sessions | null;
  readonly #throttle: Throttle | null;
  readonly #options: AuthOptions;

  constructor(cookieName: string, options: AuthOptions) {
    const { store = memoryStore(), session, throttle } = options;
    this.store = store;
    this.sessions = session === false ? null : new Sessions(store, cookieName, session);
    this.#throttle = throttle === false ? null : new Throttle(store, throttle);
    this.#options = options;
  }

  /** The client, as limits count it. */
  networkOf(request: IncomingMessage): string {
    return networkOf(this.#addressOf(request));
  }

  /** Admits a request that has a session, and gives any other `challenge`. */
  async sessionOr(request: IncomingMessage, challenge: Reply): Promise<Verdict> {
    const username = await this.sessions?.find(request);
    return username === undefined ? challenge : { username };
  }

  /** Checks a password under the throttle and reports it. Gives null on success, else `refusal` or a 429. */
  async logOn(
    attempt: Pick<LogonEvent, "scheme" | "username" | "request">,
    check: () => Promise<boolean>,
    refusal: Reply,
  ): Promise<Reply | null> {
    const address = this.#addressOf(attempt.request);
    const throttled = await this.#throttle?.attempt(attempt.username, networkOf(address), check);
    const outcome = throttled ?? ((await check()) ? "success" : "failure");
    await this.#options.onLogon?.({ ...attempt, outcome, address });
    if (outcome !== "throttled") return outcome === "success" ? null : refusal;
    const headers = { "Retry-After": String(this.#throttle?.windowSeconds) };
    return { status: 429, text: "Too many failed logons. Try again later.", headers };
  }

  /** The middleware for a scheme that judges requests with `judge`, and drops its own state with `forget`. */
  middleware(
    judge: (request: IncomingMessage) => Promise<Verdict>,
    forget?: (request: IncomingMessage) => void,
  ): AuthMiddleware {
    const handle = async (request: IncomingMessage, response: ServerResponse, next: () => void) => {
      const verdict = await this.#judge(request, async () =>
        this.#withSession(request, await judge(request)),
      );
      if ("status" in verdict) return sendReply(response, verdict);
      if (response.headersSent) return;
      for (const [name, value] of Object.entries(verdict.headers ?? {})) response.appendHeader(name, value);
      next();
    };
    const upgrade = async (request: IncomingMessage, socket: Duplex) => {
      // Node has taken its own listener off, and an unheard error would end the process.
      if (!socket.listeners("error").includes(ignore)) socket.on("error", ignore);
      const verdict = await this.#judge(request, () => judge(request));
      if (!("status" in verdict)) return verdict.username;
      sendUpgradeReply(request, socket, verdict);
    };
    const logout = async (request: IncomingMessage, response: ServerResponse) => {
      forget?.(request);
      if (this.sessions) response.appendHeader("Set-Cookie", await this.sessions.end(request));
    };
    return Object.assign(handle, { upgrade, logout });
  }

  /** An error never goes to `next`: a node:http handler that ignored it would serve a stranger. */
  async #judge(request: IncomingMessage, judge: () => Promise<Verdict>): Promise<Verdict> {
    try {
      const verdict = await judge();
      if ("username" in verdict) users.set(request, verdict.username);
      return verdict;
    } catch (error) {
      if (this.#options.onError) this.#options.onError(error, request);
      else console.error("Postern could not check a login:", error);
      return { status: 500, text: "The server could not check the login." };
    }
  }

  async #withSession(request: IncomingMessage, verdict: Verdict): Promise<Verdict> {
    if ("status" in verdict || !verdict.loggedOn || !this.sessions) return verdict;
    const cookie = await this.sessions.start(request, verdict.username);
    return { ...verdict, headers: { ...verdict.headers, "Set-Cookie": cookie } };
  }

  #addressOf(request: IncomingMessage): string {
    return this.#options.clientAddress?.(request) ?? request.socket.remoteAddress ?? "";
  }
}

function ignore(): void {}
