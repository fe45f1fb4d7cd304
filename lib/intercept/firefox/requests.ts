import type { WebRequest } from "webextension-polyfill";
import type { AuthAttempt, AuthService, BackgroundLogin, Grant, Unanswered } from "../../auth/index.ts";
import { type AuthResponse, challengeStatus, type LoginRequest, withoutFragment } from "../../auth/index.ts";
import { isBoundToConnection, type Leg } from "../../http-auth/handshake.ts";
import { cookieHeader, storeCookies } from "../cookies.ts";
import { DECOY_CREDENTIALS } from "../decoy-credentials.ts";
import {
  answerHeader,
  authResponse,
  challengeHeader,
  challengesOf,
  closesConnection,
  type Header,
  legHeaders,
  rejectsNegotiate,
  valuesOf,
  without,
} from "../headers.ts";
import { Recent } from "../recent.ts";
import { type Decoyed, decoyFor } from "./decoy.ts";
import {
  challengerOf,
  type Details,
  keyOf,
  type ResponseDetails,
  realmOf,
  requestOf,
  responseOf,
} from "./details.ts";
import { Waits } from "./waits.ts";

type Verdict = WebRequest.BlockingResponse;
type Sending = Details<WebRequest.OnBeforeSendHeadersDetailsType>;

/** A login that rides one request. */
interface RequestState {
  attempt: AuthAttempt;
  /** A request keeps its id through a server's redirect, and a leg must not follow it there. */
  url: string;
  /** How Firefox is made to send the request again. */
  way: "redirect" | "retry";
  /** The leg that waits for the request to go out. */
  armed: Leg | null;
  /** The leg that last went out. */
  sent?: Leg;
  count: number;
  grant: Grant;
  /** How often a NEGOTIATE was turned away. */
  starts: number;
  /** The armed leg only closes a connection that takes no more logins. */
  closing?: boolean;
}

/** Firefox follows 20 redirects, and a login needs three. */
const MAX_REDIRECTED_REQUEUES = 8;
const MAX_STARTS = 4;
/** A redirect would fail or show with `redirect: "manual"`, and a WebSocket follows none. */
const RETRIED_TYPES = ["xmlhttprequest", "websocket"];

/** Runs logins on Firefox's own requests, from inside blocking webRequest listeners. */
export class Requests {
  /** Postern's own requests, by their URL with a one-off fragment. */
  readonly backgroundLogins = new Map<string, { login: BackgroundLogin; response?: AuthResponse }>();
  readonly #auth: AuthService;
  readonly #decoyed: Decoyed;
  readonly #requests = new Map<string, RequestState>();
  readonly #sent = new Recent<Header[] | undefined>();
  /** The challenges that are dealt with, so that none is answered twice. */
  readonly #closed = new Recent<Unanswered>();
  readonly #waits = new Waits<RequestState | Unanswered>();

  constructor(auth: AuthService, decoyed: Decoyed) {
    this.#auth = auth;
    this.#decoyed = decoyed;
  }

  waitOf(requestId: string): Promise<unknown> | undefined {
    const waitAt = (proxy: boolean) => this.#waits.get(keyOf({ requestId }, proxy));
    const wait = waitAt(true) ?? waitAt(false);
    return wait && this.#waits.hurry(wait);
  }

  saw({ requestId, requestHeaders }: WebRequest.OnSendHeadersDetailsType | Sending): void {
    this.#sent.set(
      requestId,
      requestHeaders?.filter(({ name }) => /^(?:origin|sec-fetch-)/i.test(name)),
    );
  }

  beforeSend(details: Sending): Verdict {
    this.saw(details);
    let headers: Header[] | undefined;
    for (const proxy of [true, false]) {
      const current = headers ?? details.requestHeaders;
      const name = answerHeader(proxy);
      const state = this.#requests.get(keyOf(details, proxy));
      if (state?.armed && state.url === withoutFragment(details.url)) {
        headers = [
          ...without(current, name, ...(proxy ? [] : ["auth-id"])),
          ...legHeaders(state.armed, proxy),
        ];
        state.sent = state.armed;
        state.armed = null;
        setTimeout(() => state.attempt.prepare());
      } else if (this.#isLeftOver(details, proxy, valuesOf(current, name)[0])) {
        headers = without(current, name);
      }
    }
    const background = this.backgroundLogins.get(details.url)?.login;
    if (background && background.cookies !== "site") {
      const value = cookieHeader(background.cookies);
      headers = [
        ...without(headers ?? details.requestHeaders, "cookie"),
        ...(value ? [{ name: "Cookie", value }] : []),
      ];
    }
    const { closing, starts } = this.#requests.get(keyOf(details, false)) ?? {};
    // A retry has the headers of the request before it.
    if (background?.close || starts) {
      const value = background?.close || closing ? "close" : "keep-alive";
      headers = [...without(headers ?? details.requestHeaders, "connection"), { name: "Connection", value }];
    }
    return headers ? { requestHeaders: headers } : {};
  }

  async headersReceived(details: ResponseDetails, crowded: () => Promise<void>): Promise<Verdict> {
    const background = this.backgroundLogins.get(details.url);
    const cookies = background?.login.cookies ?? "site";
    if (background)
      background.response = authResponse(details.url, details.statusCode, details.responseHeaders);
    if (cookies !== "site") storeCookies(cookies, details.responseHeaders);
    const verdict = await this.#received(details, crowded);
    if (cookies === "site") return verdict;
    return { responseHeaders: without(verdict.responseHeaders ?? details.responseHeaders, "set-cookie") };
  }

  authRequired(details: Details<WebRequest.OnAuthRequiredDetailsType>): Verdict {
    const realm = realmOf(details, details.isProxy);
    const key = keyOf(details, details.isProxy);
    if (this.#requests.get(key)?.armed || this.#waits.has(key)) return { authCredentials: DECOY_CREDENTIALS };
    // Firefox asks the user only once it has dropped the decoy.
    this.#decoyed.delete(realm);
    return {};
  }

  /** The request is over, or its response has gone to the page. */
  finished(details: { requestId: string; type: string; error?: string }): void {
    this.#sent.delete(details.requestId);
    for (const proxy of [true, false]) {
      this.#abandon(keyOf(details, proxy));
      this.#closed.delete(keyOf(details, proxy));
      const state = this.#requests.get(keyOf(details, proxy));
      this.#requests.delete(keyOf(details, proxy));
      if (!state?.armed) state?.attempt.end("network-error");
      else if (details.error) state.attempt.abortUnsent("network-error");
      // Firefox does not retry a request without credentials, or an image from another origin.
      else
        state.attempt.abortUnsent(
          details.type === "xmlhttprequest" ? "credentials-omitted" : "unreachable-request",
        );
    }
  }

  /** Whether Firefox made this header from the decoy, or kept it from a leg that must not go out again. */
  #isLeftOver(details: Sending, proxy: boolean, value: string | undefined): boolean {
    if (value === undefined) return false;
    if (value === this.#requests.get(keyOf(details, proxy))?.sent?.authorization) return true;
    return value.startsWith("NTLM ") && this.#decoyed.has(realmOf(details, proxy));
  }

  /** A proxy has stopped a leg on its way to the site. It goes again, unless it needs the old connection. */
  #turnedBack(state: RequestState | undefined): void {
    if (!state?.sent || state.armed) return;
    if (state.sent.final && isBoundToConnection(state.attempt.scheme))
      state.attempt.abortUnsent("connection-lost");
    else state.armed = state.sent;
  }

  async #received(details: ResponseDetails, crowded: () => Promise<void>): Promise<Verdict> {
    const proxy = details.statusCode === 407;
    const challenged = details.statusCode === challengeStatus(proxy);
    const { status, demand, location } = authResponse(
      details.url,
      details.statusCode,
      details.responseHeaders,
      proxy,
    );
    const isOurs = this.backgroundLogins.has(details.url);
    if (!isOurs && !(challenged && demand.challenges.length > 0))
      this.#auth.responded(details.url, status, location);
    if (proxy) this.#turnedBack(this.#requests.get(keyOf(details, false)));
    else {
      this.#abandon(keyOf(details, true));
      await this.#onResponse(details, true);
      // The next leg may need a new connection, which the proxy challenges anew.
      this.#closed.delete(keyOf(details, true));
    }
    const state = await this.#onResponse(details, proxy);
    if (state) return this.#resend(details, state, proxy);
    if (!challenged) {
      // The server may redirect back to an address that was dealt with, which is then a new challenge.
      this.#closed.delete(keyOf(details, false));
      this.#abandon(keyOf(details, false));
      return {};
    }
    const unanswered = this.#closed.get(keyOf(details, proxy));
    return unanswered ? refuse(details, unanswered, proxy) : this.#challenged(details, proxy, crowded);
  }

  async #challenged(
    details: ResponseDetails,
    proxy: boolean,
    crowded: () => Promise<void>,
  ): Promise<Verdict> {
    const key = keyOf(details, proxy);
    const realm = realmOf(details, proxy);
    const wait = this.#waits.get(key) ?? { realm, next: this.#start(details, proxy), requeues: 0 };
    this.#waits.set(key, wait);
    const { challenges } = challengesOf(details.responseHeaders, proxy);
    const atNtlm = challenges.some(({ scheme }) => isBoundToConnection(scheme));
    const next = await this.#waits.hold(wait, crowded, atNtlm);
    if (!next) {
      const redirect = canRedirect(details, proxy) && wait.requeues < MAX_REDIRECTED_REQUEUES;
      wait.requeues++;
      return redirect ? { redirectUrl: details.url } : this.#retry(details, 0, proxy);
    }
    if (!this.#waits.delete(key)) return {};
    if (typeof next === "string") {
      this.#closed.set(key, next);
      return refuse(details, next, proxy);
    }
    this.#requests.set(key, next);
    return this.#resend(details, next, proxy);
  }

  /** The request has gone, or got in without a login of its own. */
  #abandon(key: string): void {
    void this.#waits
      .get(key)
      ?.next.then((next) => typeof next === "string" || next.attempt.abortUnsent("no-challenge"));
    this.#waits.delete(key);
  }

  /** Gives the response to the login that waits for it. Returns its state if it goes on. */
  async #onResponse(details: ResponseDetails, proxy: boolean): Promise<RequestState | null> {
    const key = keyOf(details, proxy);
    const state = this.#requests.get(key);
    if (!state) return null;
    const { attempt } = state;
    const reply = await responseOf(details, proxy);
    const negotiated = isBoundToConnection(attempt.scheme) && state.count === 1;
    if (state.armed || state.url !== withoutFragment(details.url)) {
      state.armed = attempt.abortUnsent("unreachable-request");
    } else if (state.closing && reply.status === challengeStatus(proxy)) {
      Object.assign(state, { armed: await attempt.begin(), count: 0, closing: false });
    } else if (negotiated && rejectsNegotiate(reply, proxy) && (await this.#mayStartAgain(state))) {
      // Squid and Apache take no NEGOTIATE on a connection that has had a logon. So it is closed.
      const closing = !proxy && !closesConnection(details.responseHeaders);
      Object.assign(state, { armed: await attempt.begin(), count: 0, closing });
    } else if (negotiated && closesConnection(details.responseHeaders)) {
      attempt.end("connection-lost");
    } else {
      state.armed = await attempt.reply(reply);
    }
    if (state.armed) return state;
    this.#requests.delete(key);
    this.#closed.set(key, "stop");
    return null;
  }

  async #mayStartAgain(state: RequestState): Promise<boolean> {
    return ++state.starts < MAX_STARTS && (await state.grant.originWasUsed());
  }

  async #start(details: ResponseDetails, proxy: boolean): Promise<RequestState | Unanswered> {
    const challenger = challengerOf(details, proxy);
    const reply = await responseOf(details, proxy);
    if (!challenger || reply.demand.challenges.length === 0) return "pass";
    const request = requestOf(details, this.#sent.get(details.requestId), challenger, reply);
    const grant = await this.#authorize(request, reply);
    if (typeof grant === "string") return grant;
    const [scheme] = grant.schemes;
    const attempt = await grant.start(scheme);
    if (typeof attempt === "string") return attempt;
    this.#waits.underWay(realmOf(details, proxy), attempt.ended);
    const armed = await attempt.begin();
    if (!armed) return "stop";
    const redirect = canRedirect(details, proxy) && !isBoundToConnection(scheme);
    return {
      attempt,
      url: withoutFragment(details.url),
      way: redirect ? "redirect" : "retry",
      armed,
      count: 0,
      grant,
      starts: 0,
    };
  }

  async #authorize(request: LoginRequest, reply: AuthResponse): ReturnType<AuthService["authorize"]> {
    const background = request.challenger.proxy ? undefined : this.backgroundLogins.get(request.url)?.login;
    return background ? ((await background.authorize(reply)) ?? "stop") : this.#auth.authorize(request);
  }

  #resend(details: ResponseDetails, state: RequestState, proxy: boolean): Verdict {
    const index = state.count++;
    return state.way === "redirect" ? { redirectUrl: details.url } : this.#retry(details, index, proxy);
  }

  #retry(details: ResponseDetails, index: number, proxy: boolean): Verdict {
    this.#decoyed.add(realmOf(details, proxy), proxy ? "*" : new URL(details.url).hostname);
    const name = challengeHeader(proxy);
    return { responseHeaders: [...without(details.responseHeaders, name), { name, value: decoyFor(index) }] };
  }
}

function canRedirect({ type }: ResponseDetails, proxy: boolean): boolean {
  return !proxy && !RETRIED_TYPES.includes(type);
}

function refuse({ responseHeaders }: ResponseDetails, unanswered: Unanswered, proxy: boolean): Verdict {
  return unanswered === "stop" ? { responseHeaders: without(responseHeaders, challengeHeader(proxy)) } : {};
}
