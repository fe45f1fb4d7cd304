import type { AuthResponse, LoginRequest, Outcome, Unanswered } from "../../auth/index.ts";
import type { Scheme } from "../../http-auth/handshake.ts";
import type { Header } from "../headers.ts";

/** Whose challenge a login answers. One request may have a login at each. */
export type Side = "site" | "proxy";
export const SIDES: readonly Side[] = ["proxy", "site"];

/** What Firefox says of a request in each of its events. */
export interface RequestFacts {
  id: string;
  url: string;
  method: string;
  type: string;
  tabId: number;
  originUrl?: string;
  /** The URLs of the document that made the request, and of the frames around it. */
  documents: string[];
  context: LoginRequest["context"];
  cookieStoreId?: string;
  proxy?: { host: string; port: number; secure: boolean };
  /** Postern itself made the request. */
  isOwn?: boolean;
}

/** One call of a blocking listener. Firefox holds the request until it is answered. */
export interface Call {
  id: number;
  batch: number;
}

/** A leg as it goes on the wire. A trace hides the values of these headers. */
export interface WireLeg {
  headers: Header[];
  final: boolean;
}

interface HeaderEvent {
  call: Call;
  request: RequestFacts;
  /** Only those that the step reads. */
  headers: Header[];
  /** Where Firefox may have the decoy in its cache. */
  decoyed: Side[];
}

export type SendEvent = HeaderEvent & { type: "send" };
export type ResponseEvent = HeaderEvent & { type: "response"; status: number };

/** How the wait for a login ended. "browser-first" gives Firefox's own Kerberos a turn before any question. */
export type Start = { scheme: Scheme; leg: WireLeg } | Unanswered | "browser-first";

export type FirefoxEvent =
  | SendEvent
  | ResponseEvent
  /** A page or frame has left. They are seen on every host, but held only on watched ones. */
  | { type: "sent"; request: RequestFacts; headers: Header[] }
  | { type: "auth-required"; call: Call; request: RequestFacts; side: Side; realm: string }
  /** The request has failed, perhaps since it was cancelled, or its response has gone to the page. */
  | { type: "finished"; requestId: string; failed: boolean; cancelled?: boolean }
  | { type: "tab-closed"; tabId: number }
  | { type: "started"; login: LoginId; start: Start }
  /** `restarted` says that the leg is the first of a fresh start. */
  | { type: "continued"; login: LoginId; next: WireLeg | Unanswered; restarted: boolean }
  /** The attempt knows its outcome. */
  | { type: "ended"; login: LoginId };

export interface LoginId {
  requestId: string;
  side: Side;
  serial: number;
}

/** An empty answer leaves the request as it is. */
export interface Answer {
  /** In lower case. They go before `add` is added. */
  remove?: string[];
  add?: Header[];
  redirectUrl?: string;
  decoyCredentials?: true;
}

export type FirefoxEffect =
  | { type: "answer"; call: number; answer: Answer }
  /** Answered by "started". `ahead` is a login with no challenge of its own. */
  | { type: "start"; login: LoginId; request: LoginRequest; ahead: boolean; mayYield: boolean }
  /** Answered by "continued". */
  | { type: "continue"; login: LoginId; response: AuthResponse; plan: Plan }
  /** Gives a login its last response. */
  | { type: "conclude"; login: LoginId; response: AuthResponse }
  /** `unsent` says that its latest leg cannot count as a logon. */
  | { type: "abort"; login: LoginId; outcome: Outcome; unsent: boolean }
  | { type: "prepare"; login: LoginId }
  | { type: "responded"; url: string; status: number; location?: string }
  | { type: "decoy-shown" | "decoy-dropped"; request: RequestFacts; side: Side }
  | { type: "exit"; requestId: string };

/** What an attempt does with a challenge. */
export interface Plan {
  /** Start again, or do so if a connection to the origin may have had a logon. */
  restart?: "always" | "if-used";
  /** Failing that, the exchange cannot go on. */
  connectionLost: boolean;
}
