import type { Verdict } from "../attempt/verdict.ts";
import type { Pause } from "../report.ts";
import type { Credential, Domains } from "./identity.ts";

/** Unconfirmed tries that an identity may have. Many domains lock a user at three failures. */
export const BUDGET = 2;
/** After this long, an identity whose budget is used up tries once more. It is Active Directory's usual window. */
export const COOL_DOWN = 30 * 60_000;
/** For this long after a page has logged in, its origin's requests log in side by side. */
export const BURST = 2_000;
/** A password that has worked gets its second try once the first has gone this long without an answer. */
export const SLOW_ANSWER = 1_000;
/** A login that has not come to its password by then no longer keeps other origins waiting. */
export const STALLED = 5_000;
/** A request waits this long for its permit, and then gives up. */
export const PERMIT_WAIT = 30_000;
/** For this long, a try counts as confirmed if the address that it led to loads after all. */
export const LATE_ANSWER = 5_000;
/** Refusals after which an address gets no more tries. */
export const REFUSALS_TO_HOLD = 2;
/** Probes that may end without reaching a login, before an ordinary request is used. */
export const MAX_PROBES = 3;
/** Entries of each stored list, for one credential or identity. */
export const MAX_REMEMBERED = 40;

/** Where a credential is tried. */
export interface Place {
  credential: Credential;
  /** Of the site, or of the proxy. */
  origin: string;
  /** Of a Basic or Digest challenge, and otherwise empty. */
  realm: string;
  /** For a proxy, a slash and the destination's host and port. */
  path: string;
  /** From a private window, so it must not be stored. */
  isPrivate?: boolean;
}

/** A page that the user opens, something that a page embeds, or a call by its scripts. Best for a probe first. */
export const REQUEST_KINDS = ["page", "resource", "call"] as const;
export type RequestKind = (typeof REQUEST_KINDS)[number];

/** A request that needs a login. */
export interface Target extends Place {
  kind: RequestKind;
  isProxy?: boolean;
  isGet?: boolean;
  /** Without its fragment. */
  url: string;
  /** What the user is shown: no query. */
  address: string;
  /** Set if a probe could safely repeat the request. */
  probeUrl?: string;
  /** The saved site's own address, for a probe where no page is known to work. */
  homeUrl?: string;
}

/** Permission to send a password once, from the moment that a request asks for it until the password leaves. */
export interface Permit extends Target {
  id: string;
  /** "lapsed" was granted, stalled, and must be judged again before it sends. */
  phase: "queued" | "granted" | "lapsed";
  since: number;
  isProbe?: boolean;
  /** The user has asked for this try, so it may pass a pause or a used-up budget. */
  asked?: boolean;
  /** The id of the try whose redirect led here. */
  follows?: string;
  /** It may run beside others, because the password has just been confirmed. */
  sideBySide?: boolean;
  /** It was let out while other tries were unconfirmed. A credential's other tries ran together and count as one. */
  extra?: boolean;
}

/** A password that has left and is not confirmed. */
export interface Try extends Permit {
  /** Absent while it is under way. */
  verdict?: Exclude<Verdict, "accepted" | "unsent">;
  /** The tries that had ended before this one left. Only those does its success clear. */
  after: readonly string[];
  /** Identities that may be this one and have logged in since, by `Identity.domain`. */
  clearedFor?: readonly string[];
  /** If this URL loads before `until`, the password was accepted. */
  pending?: { url: string; until: number };
}

/** A place that has accepted the credential. */
export interface Accepted extends Place, Pick<Target, "kind" | "probeUrl"> {}

/** A place that has turned the credential away, and not accepted it since. */
export interface Rejected extends Place {
  /** It said so in its scheme's own way, and not with a 403, a 5xx or the like. */
  plain: boolean;
  at: number;
}

export interface PausedCredential extends Pause {
  credential: Credential;
}

/** What outlives the background. */
export interface StoredLockout {
  domains: Domains;
  tries: readonly Try[];
  accepted: readonly Accepted[];
  rejected: readonly Rejected[];
  pauses: readonly PausedCredential[];
  /** Each has one more try, which the user asked for. */
  asked: readonly Credential[];
}

export interface LockoutState extends StoredLockout {
  permits: readonly Permit[];
  /** Probes under way, and those that ended without reaching a login since the identity's last success. */
  probes: readonly { credential: Credential; url: string; running: boolean }[];
  bursts: readonly (Place & { until: number })[];
}

export const EMPTY_LOCKOUT: LockoutState = {
  domains: {},
  tries: [],
  accepted: [],
  rejected: [],
  pauses: [],
  asked: [],
  permits: [],
  probes: [],
  bursts: [],
};

export type PermitOptions = Pick<Permit, "isProbe" | "asked" | "follows">;

export type BrowserVerdict = "refused" | "denied" | "server-error" | "unclear";

export type LockoutEvent =
  | ({ type: "request"; id: string; target: Target } & PermitOptions)
  /** The password is about to leave. */
  | { type: "send"; id: string }
  /** The attempt starts its legs again. `counted` says that the server saw the password that it had sent. */
  | { type: "restart"; id: string; counted: boolean }
  /** `landedAt` is where a redirect led: a page that loaded, or another challenge. */
  | { type: "end"; id: string; verdict: Verdict; landedAt?: string }
  /** The browser has tried a password that it keeps, and was not let in. `twice` counts a second try beside it. */
  | { type: "browser-try"; id: string; target: Target; verdict: BrowserVerdict; twice?: boolean }
  /** A request was answered with a success, or with a redirect to `location`. */
  | { type: "loaded"; url: string; location?: string }
  | { type: "probe-ended"; credential: Credential; url: string }
  | { type: "user-asked"; credential: Credential }
  /** The password may have been changed, so it counts as one that never worked. */
  | { type: "distrust"; credential: Credential }
  /** Another device has paused the password, or with null has logged in with it. */
  | { type: "synced"; credential: Credential; pause: Pause | null }
  /** What is known of any other credential is dropped. Failed logons are not. */
  | { type: "accounts"; credentials: readonly Credential[] }
  | { type: "domains"; domains: Domains }
  | { type: "tick" };

export type Denial = "account-paused" | "waiting" | "address-held";

export type LockoutEffect =
  /** The answer to "request" and to "send". */
  | { type: "grant"; id: string; sideBySide: boolean }
  | { type: "deny"; id: string; denial: Denial }
  /** Log in at the URL with a permit that has `isProbe`, and then report "probe-ended". */
  | { type: "probe"; credential: Credential; url: string };
