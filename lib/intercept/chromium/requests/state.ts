import type { Unanswered } from "../../../auth/index.ts";
import type { Header } from "../../headers.ts";
import type { RetryAnswer, RetryAsk } from "../retry-message.ts";

/** An armed token that no request takes by then is removed. */
export const ARMED_FOR = 5_000;
/** How long a bounced request may take to reach the worker, and a frame to show its 401. */
export const RETURN_WAIT = 5_000;
/** How long a failed request waits for its page to ask about it. */
export const ASK_WAIT = 3_000;
/** How long a bounce, and a page's question, wait for webRequest's report of the same request. */
export const BOUNCE_REPORT_WAIT = 2_000;
export const ASK_REPORT_WAIT = 400;
/** A request in flight for longer than this is taken for a long poll, which keeps its own connection. */
export const LONG_POLL = 1_500;
/** A page may still ask about a request after it has ended. */
export const KEPT_FOR = 5_000;
/** Chromium does not report the end of every request. This outlasts any wait for the user. */
export const LIFETIME = 10 * 60_000;
/** Requests, and origins, that are remembered at once. Past it the oldest without a login goes. */
export const MAX_RECORDS = 2_000;

/** A request as webRequest names it. */
export interface RequestDetails {
  requestId: string;
  url: string;
  method: string;
  type: string;
  tabId: number;
  frameId: number;
  initiator?: string;
  documentLifecycle?: string;
}

export interface ResponseHead {
  status: number;
  headers: Header[] | undefined;
  /** Only for frames, and only where Chromium's WebRequestSecurityInfo feature is on. */
  certificate?: number[];
}

/** What `onAuthRequired` does with a request: leave it unanswered, or hand over the password of this login. */
export type Instruction = Unanswered | { login: string };

/**
 * How a challenged request is sent again. "bounce" holds a navigation at an extension URL, and "navigate" starts
 * it anew where that is blocked. "loop" redirects a subresource to itself until its header is ready. "page" has
 * the page's script retry it, "ahead" has it wait before sending, and "reload" reloads a frame that shows its 401.
 */
export type Via = "bounce" | "navigate" | "loop" | "page" | "ahead" | "reload";

/** One more sending of a request. */
export interface Resend {
  /** The leg's headers, or `Connection: close`. */
  headers?: Header[];
  /** Its response goes to the page, whatever it is. */
  last?: boolean;
  /** Its 401 is read to the end and shown, which keeps its connection however large it is. */
  commit?: boolean;
  instruction?: Instruction;
  /** It is called off unless the origin's activity count is still this once all is armed. */
  ifActivity?: number;
  /** Takes the place of the login's origin lock, in the same change of rules. */
  lock?: OriginLock;
}

/** Keeps other GET requests off an origin's connections: navigations wait, and these types fail. */
export interface OriginLock {
  types: readonly string[];
  /** The subresources of this tab are let through. */
  sparedTab?: number;
}

/** Postern's work on one challenge. */
export interface Login {
  id: string;
  /** The challenged request, without any fragment that a loop has added. */
  request: RequestDetails;
  via: Via;
  /**
   * "away": on its way to where it can be sent again. "ready": it can be. "arming": its rules are being set.
   * "armed": it has been let go. "sent": it has left, and its response is awaited.
   */
  phase: "away" | "ready" | "arming" | "armed" | "sent";
  /** Its challenge, until somebody has been asked to answer that. */
  unreported?: ResponseHead;
  resend?: Resend;
  /** The held fetch event, or the page's open question. */
  token?: string;
  /** The URL that the page was last told to retry with. */
  ticket?: string;
  /** Several tabs have bounced on its URL, so a rule sends it back under its tab's id. */
  diverted?: boolean;
  /** The version of the rules that it waits for. */
  rulesVersion?: number;
  /** NTLM exchanges take turns at an origin. */
  turn?: "queued" | "taken";
  lock?: OriginLock;
  /** The Set-Cookie headers of its 401s. */
  setCookies: readonly Header[];
}

/** All that is known about one request. */
export interface RequestRecord {
  details: RequestDetails;
  /** Before any redirect. */
  first: { url: string; method: string };
  /** As sent to the current URL, before any resend. Chromium shows them whole only for frames. */
  headers: Header[] | undefined;
  /** The addresses that the server has redirected it from, without their queries. */
  earlier: readonly string[];
  sentAt: number;
  /** Whether it has a connection, and if so whether for a login's leg. */
  connection?: "plain" | "leg";
  finished?: boolean;
  /** The latest response with a challenge, which a rule may be about to replace. */
  challenge?: ResponseHead;
  /** It has bounced on a response that webRequest did not report, and must simply go again. */
  bouncedUnseen?: boolean;
  /** Set once its challenge is dealt with, until its server redirects it. */
  instruction?: Instruction;
  /** The logins that the browser's own implementation is trying on it. */
  delegated?: { site?: string; proxy?: string };
  /** It got a 401, or the origin lock blocked it, and its page may ask for a retry. */
  failure?: ResponseHead | "blocked";
  login?: Login;
  deadline: number;
}

/** A navigation that has reached the worker's fetch event. Its place is "any", "lock" or a tab's id. */
export interface Arrival {
  token: string;
  place: string;
  url: string;
  deadline: number;
  /** It goes on once the rules have this version. */
  rulesVersion?: number;
}

/** A page's question about a request whose failure has not been reported yet. */
export interface OpenAsk {
  token: string;
  ask: RetryAsk;
  sender: { tabId: number; frameId: number; origin: string | undefined };
  /** The request may have come and gone before anyone was watching. */
  mayBeMissed: boolean;
  deadline: number;
}

export interface OriginActivity {
  /** Changes whenever a request other than a leg starts or ends there. */
  count: number;
  /** When an NTLM exchange last gave up its turn there. */
  unlockedAt?: number;
}

export interface TableState {
  /** The extension's own origin. */
  ownOrigin: string;
  /** By the browser's current id for each. */
  records: ReadonlyMap<string, RequestRecord>;
  arrivals: readonly Arrival[];
  asks: readonly OpenAsk[];
  origins: ReadonlyMap<string, OriginActivity>;
  /** The tabs whose page enforces Trusted Types, so that nothing may load its scripts again. */
  strictTabs: readonly number[];
  /** Counts activity, and numbers logins. */
  counter: number;
  /** The last time that the browser may have closed every idle connection, by `counter`. */
  closedAt: number;
  /** Goes up whenever something must wait for the rules to be applied. */
  rulesVersion: number;
}

export type TableEvent =
  | { type: "sent"; details: RequestDetails; headers: Header[] | undefined }
  | { type: "headers"; details: RequestDetails; response: ResponseHead }
  | { type: "redirected"; details: RequestDetails; response: ResponseHead; to: string }
  | { type: "response"; details: RequestDetails; response: ResponseHead }
  /** A site's challenge has raised `onAuthRequired`. */
  | { type: "auth-required"; details: RequestDetails; response: ResponseHead }
  | { type: "completed"; details: RequestDetails; fromCache: boolean }
  | { type: "failed"; details: RequestDetails; error: string }
  | { type: "tab-closed"; tabId: number }
  | { type: "connections-closed" }
  | ({ type: "arrived" } & Pick<Arrival, "token" | "place" | "url">)
  | ({ type: "asked" } & Omit<OpenAsk, "deadline">)
  /** A challenge that no record will report: of a request that is not sent yet, or of a frame behind a worker. */
  | {
      type: "challenged";
      via: "ahead" | "reload";
      details: RequestDetails;
      response: ResponseHead;
      token?: string;
    }
  | { type: "frame-ready"; login: string }
  | { type: "rules-applied"; version: number; failed?: boolean }
  | { type: "instruct"; details: RequestDetails; instruction: Instruction | undefined }
  /** The browser has been given a login's password for the request, or with no `login` is done with it. */
  | { type: "delegated"; details: RequestDetails; proxy: boolean; login?: string }
  | { type: "resend"; login: string; resend: Resend }
  | { type: "queue"; login: string }
  | { type: "lock"; login: string; lock: OriginLock }
  /** Nobody has more to send. A request that is still held goes once more, bare. */
  | { type: "finish"; login: string; instruction: Unanswered };

/** "unsent" if the leg never left; "lost" if it left and the request failed. */
export type ResendResult = ResponseHead | "unsent" | "lost";

export type BrowserResult = ResponseHead | "bounced" | "aborted";

export type TableEffect =
  /** Somebody must answer this challenge, and then report "finish". */
  | { type: "answer"; login: Login; response: ResponseHead; headers: Header[] | undefined; omitted: boolean }
  | { type: "result"; login: string; result: ResendResult }
  | { type: "turn"; login: string }
  | { type: "exit"; login: string }
  /** Sends a held navigation back to its URL. */
  | { type: "release"; token: string; url?: string }
  | { type: "answer-page"; token: string; answer: RetryAnswer }
  | { type: "navigate"; request: RequestDetails }
  | { type: "watch-frame"; login: string; request: RequestDetails }
  | { type: "reload-frame"; request: RequestDetails }
  /** A navigation behind a site's service worker got a 401, and belongs to no tab yet. */
  | { type: "find-frame"; details: RequestDetails; response: ResponseHead }
  /** A subresource got a 401, and nothing will send it again. */
  | { type: "unanswered"; record: RequestRecord; response: ResponseHead }
  /** A script has failed, and its page will load it again out of order. */
  | { type: "script-late"; record: RequestRecord; response: ResponseHead }
  /** The browser's own try has ended: with a response, in a bounce, given up, or in a network error. */
  | { type: "browser-done"; login: string; response?: BrowserResult }
  /** A server's response, or with none a failure. `record` is as it was before. */
  | { type: "responded"; record: RequestRecord; response?: ResponseHead }
  /** Redirects have brought a request back to an address that it came from. */
  | { type: "circled"; record: RequestRecord }
  /** A rule has taken a success for a challenge. */
  | { type: "false-challenge"; url: string }
  | { type: "navigated"; details: RequestDetails; isNew: boolean }
  | { type: "page-held"; details: RequestDetails }
  | { type: "page-released"; tabId: number };
