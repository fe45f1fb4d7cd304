import type { WebRequest } from "webextension-polyfill";
import { isBoundToConnection, type Leg } from "../../http-auth/handshake.ts";
import type { Desk } from "../../login/desk.ts";
import type { Errand } from "../../login/errands.ts";
import type { Login } from "../../login/login.ts";
import type { Refusal } from "../../login/logins.ts";
import { type LoginRequest, type Reply, withoutFragment } from "../../login/request.ts";
import { challengeStatus } from "../../login/verdict.ts";
import { DECOY_CREDENTIALS } from "../decoy-credentials.ts";
import {
  answerHeader,
  challengeHeader,
  closesConnection,
  demandOf,
  type Header,
  legHeaders,
  spurnsNegotiate,
  valuesOf,
  without,
} from "../headers.ts";
import { Recent } from "../recent.ts";
import { type Decoyed, decoyFor } from "./decoy.ts";
import { challengerOf, type Details, keyOf, type Received, realmOf, replyOf, requestOf } from "./details.ts";
import { Waits } from "./waits.ts";

type Verdict = WebRequest.BlockingResponse;
type Sending = Details<WebRequest.OnBeforeSendHeadersDetailsType>;

/** A login that rides one request. */
interface Flight {
  login: Login;
  /** A request keeps its id through a server's redirect, and a leg must not follow it there. */
  url: string;
  /** How Firefox is made to send the request again. */
  way: "redirect" | "retry";
  /** The leg that waits for the request to go out. */
  armed: Leg | null;
  /** The leg that last went out. */
  sent?: Leg;
  count: number;
}

/** Firefox follows 20 redirects, and a login needs three. */
const MAX_REDIRECTED_DETOURS = 8;
/** A redirect would fail or show with `redirect: "manual"`, and a WebSocket follows none. */
const RETRIED_TYPES = ["xmlhttprequest", "websocket"];

/** Runs logins on Firefox's own requests, from inside blocking webRequest listeners. */
export class Flights {
  /** Postern's own requests, by their URL with a one-off fragment. */
  readonly errands = new Map<string, Errand>();
  readonly #desk: Desk;
  readonly #decoyed: Decoyed;
  readonly #flights = new Map<string, Flight>();
  readonly #sent = new Recent<Header[] | undefined>();
  /** The challenges that are dealt with, so that none is answered twice. */
  readonly #closed = new Recent<Refusal>();
  readonly #waits = new Waits<Flight | Refusal>();
  readonly #loggedIn = new Recent<true>();

  constructor(desk: Desk, decoyed: Decoyed) {
    this.#desk = desk;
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
      const flight = this.#flights.get(keyOf(details, proxy));
      if (flight?.armed && flight.url === withoutFragment(details.url)) {
        headers = [
          ...without(current, name, ...(proxy ? [] : ["auth-id"])),
          ...legHeaders(flight.armed, proxy),
        ];
        flight.sent = flight.armed;
        flight.armed = null;
        setTimeout(() => flight.login.prepare());
      } else if (this.#isLeftOver(details, proxy, valuesOf(current, name)[0])) {
        headers = without(current, name);
      }
    }
    if (this.errands.has(details.url)) {
      const bare = !this.#flights.has(keyOf(details, false));
      headers = without(headers ?? details.requestHeaders, "cookie", "connection");
      headers.push({ name: "Connection", value: bare ? "close" : "keep-alive" });
    }
    return headers ? { requestHeaders: headers } : {};
  }

  async headersReceived(details: Received, crowded: () => Promise<void>): Promise<Verdict> {
    const verdict = await this.#received(details, crowded);
    if (!this.errands.has(details.url)) return verdict;
    return { responseHeaders: without(verdict.responseHeaders ?? details.responseHeaders, "set-cookie") };
  }

  authRequired(details: Details<WebRequest.OnAuthRequiredDetailsType>): Verdict {
    const realm = realmOf(details, details.isProxy);
    const key = keyOf(details, details.isProxy);
    if (this.#flights.get(key)?.armed || this.#waits.has(key)) return { authCredentials: DECOY_CREDENTIALS };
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
      const flight = this.#flights.get(keyOf(details, proxy));
      this.#flights.delete(keyOf(details, proxy));
      if (!flight?.armed) flight?.login.end("network-error");
      else if (details.error) flight.login.withdraw("network-error");
      // Firefox does not retry a request without credentials, or an image from another origin.
      else
        flight.login.withdraw(
          details.type === "xmlhttprequest" ? "credentials-omitted" : "unreachable-request",
        );
    }
  }

  /** Whether Firefox made this header from the decoy, or kept it from a leg that must not go out again. */
  #isLeftOver(details: Sending, proxy: boolean, value: string | undefined): boolean {
    if (value === undefined) return false;
    if (value === this.#flights.get(keyOf(details, proxy))?.sent?.authorization) return true;
    return value.startsWith("NTLM ") && this.#decoyed.has(realmOf(details, proxy));
  }

  /** A proxy has stopped a leg on its way to the site. It goes again, unless it needs the old connection. */
  #turnedBack(flight: Flight | undefined): void {
    if (!flight?.sent || flight.armed) return;
    if (flight.sent.final && isBoundToConnection(flight.login.scheme))
      flight.login.withdraw("connection-lost");
    else flight.armed = flight.sent;
  }

  async #received(details: Received, crowded: () => Promise<void>): Promise<Verdict> {
    const proxy = details.statusCode === 407;
    const challenged = details.statusCode === challengeStatus(proxy);
    if (proxy) this.#turnedBack(this.#flights.get(keyOf(details, false)));
    else {
      this.#abandon(keyOf(details, true));
      await this.#land(details, true);
      // The next leg may need a new connection, which the proxy challenges anew.
      this.#closed.delete(keyOf(details, true));
    }
    const flight = await this.#land(details, proxy);
    if (flight) return this.#resend(details, flight, proxy);
    if (!challenged) {
      if (details.statusCode < 400 && details.type.endsWith("_frame")) this.#desk.loaded(details.url);
      // The server may redirect back to an address that was dealt with, which is then a new challenge.
      this.#closed.delete(keyOf(details, false));
      this.#abandon(keyOf(details, false));
      return {};
    }
    const refusal = this.#closed.get(keyOf(details, proxy));
    return refusal ? refuse(details, refusal, proxy) : this.#challenged(details, proxy, crowded);
  }

  async #challenged(details: Received, proxy: boolean, crowded: () => Promise<void>): Promise<Verdict> {
    const key = keyOf(details, proxy);
    const realm = realmOf(details, proxy);
    const wait = this.#waits.get(key) ?? { realm, next: this.#takeOff(details, proxy), detours: 0 };
    this.#waits.set(key, wait);
    const { challenges } = demandOf(details.responseHeaders, proxy);
    const atNtlm = challenges.some(({ scheme }) => isBoundToConnection(scheme));
    const next = await this.#waits.hold(wait, crowded, atNtlm);
    if (!next) {
      const redirect = canRedirect(details, proxy) && wait.detours < MAX_REDIRECTED_DETOURS;
      wait.detours++;
      return redirect ? { redirectUrl: details.url } : this.#retry(details, 0, proxy);
    }
    if (!this.#waits.delete(key)) return {};
    if (typeof next === "string") {
      this.#closed.set(key, next);
      return refuse(details, next, proxy);
    }
    this.#flights.set(key, next);
    return this.#resend(details, next, proxy);
  }

  /** The request has gone, or got in without a login of its own. */
  #abandon(key: string): void {
    void this.#waits
      .get(key)
      ?.next.then((next) => typeof next === "string" || next.login.withdraw("no-challenge"));
    this.#waits.delete(key);
  }

  /** Gives the response to the login that waits for it. Returns its flight if it goes on. */
  async #land(details: Received, proxy: boolean): Promise<Flight | null> {
    const key = keyOf(details, proxy);
    const flight = this.#flights.get(key);
    if (!flight) return null;
    const { login } = flight;
    const realm = realmOf(details, proxy);
    const reply = await replyOf(details, proxy);
    const negotiated = isBoundToConnection(login.scheme) && flight.count === 1;
    if (flight.armed || flight.url !== withoutFragment(details.url)) {
      flight.armed = login.withdraw("unreachable-request");
    } else if (negotiated && spurnsNegotiate(reply, proxy) && this.#loggedIn.has(realm)) {
      // The NEGOTIATE may have met a connection that was logged in, which Squid and Apache do not take.
      Object.assign(flight, { armed: await login.begin(), count: 0 });
    } else if (negotiated && closesConnection(details.responseHeaders)) {
      login.end("connection-lost");
    } else {
      if (flight.sent?.final && reply.status !== challengeStatus(proxy)) this.#loggedIn.set(realm, true);
      flight.armed = await login.reply(reply);
    }
    if (flight.armed) return flight;
    this.#flights.delete(key);
    this.#closed.set(key, "stop");
    return null;
  }

  async #takeOff(details: Received, proxy: boolean): Promise<Flight | Refusal> {
    const challenger = challengerOf(details, proxy);
    const reply = await replyOf(details, proxy);
    if (!challenger || reply.demand.challenges.length === 0) return "pass";
    const request = requestOf(details, this.#sent.get(details.requestId), challenger, reply);
    const admission = await this.#admit(request, reply);
    if (typeof admission === "string") return admission;
    const [scheme] = admission.schemes;
    const login = await admission.start(scheme);
    if (!login) return "stop";
    this.#waits.underWay(realmOf(details, proxy), login.ended);
    const armed = await login.begin();
    if (!armed) return "stop";
    const redirect = canRedirect(details, proxy) && !isBoundToConnection(scheme);
    return {
      login,
      url: withoutFragment(details.url),
      way: redirect ? "redirect" : "retry",
      armed,
      count: 0,
    };
  }

  async #admit(request: LoginRequest, reply: Reply): ReturnType<Desk["admit"]> {
    const errand = request.challenger.proxy ? undefined : this.errands.get(request.url);
    return errand ? ((await errand.admit(reply)) ?? "stop") : this.#desk.admit(request);
  }

  #resend(details: Received, flight: Flight, proxy: boolean): Verdict {
    const index = flight.count++;
    return flight.way === "redirect" ? { redirectUrl: details.url } : this.#retry(details, index, proxy);
  }

  #retry(details: Received, index: number, proxy: boolean): Verdict {
    this.#decoyed.add(realmOf(details, proxy), proxy ? "*" : new URL(details.url).hostname);
    const name = challengeHeader(proxy);
    return { responseHeaders: [...without(details.responseHeaders, name), { name, value: decoyFor(index) }] };
  }
}

function canRedirect({ type }: Received, proxy: boolean): boolean {
  return !proxy && !RETRIED_TYPES.includes(type);
}

function refuse({ responseHeaders }: Received, refusal: Refusal, proxy: boolean): Verdict {
  return refusal === "stop" ? { responseHeaders: without(responseHeaders, challengeHeader(proxy)) } : {};
}
