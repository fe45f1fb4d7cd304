import type { Scheme } from "../http-auth/handshake.ts";

/** Why the policy kept an account from answering. */
export const DENIALS = [
  "postern-paused",
  "no-account",
  /** An account has this host, on another port or path. */
  "other-address",
  /** An account has this address on https, and the request is http. */
  "https-account",
  "locked",
  "account-disabled",
  /** Two accounts match equally and none was chosen. */
  "ambiguous",
  "wrong-challenger",
  /** The page named by `initiator` may not use the account. The user can allow it. */
  "initiator-not-allowed",
  "credentials-omitted",
  "private-window",
  "container",
  "unsupported-scheme",
  /** Negotiate is on offer, and the account leaves it to the browser's own Kerberos. */
  "left-to-browser",
  "basic-downgrade",
  "basic-over-http",
  "policy-site",
  "policy-scheme",
  "policy-https",
] as const;
export type Denial = (typeof DENIALS)[number];

/** How a challenge ended. Each has a translated sentence and a next step. */
export const OUTCOMES = [
  ...DENIALS,
  "logged-in",
  /** The server refused the password, and the account is now paused. */
  "refused",
  "account-paused",
  /** The password left and was not let in, and nothing shows whether it is right. */
  "unconfirmed",
  /** Nothing was sent, because the user's earlier logins are not confirmed. */
  "waiting",
  /** The password was turned away here, and has worked elsewhere since. */
  "forbidden",
  /** Nothing was sent, because this address has turned the password away twice. */
  "address-held",
  "network-error",
  "server-error",
  /** The exchange broke off before any credential left; `errorCode` has the cause. */
  "protocol-error",
  "kerberos-only",
  /** The account asks for SRD channel binding and the browser hides the certificate. */
  "certificate-hidden",
  /** NTLM needs one connection for its legs, and the server closed it or other requests kept taking it. */
  "connection-lost",
  /** The browser gives an extension no way to log this kind of request in. */
  "unreachable-request",
  /** Chromium only: the page logged in, but parts of it failed or came too late for want of a login. */
  "page-incomplete",
  /** Postern has just learnt that the site needs its content script: a reload makes the page whole. */
  "reload-needed",
  /** Chromium keeps a login that Postern cannot make it forget, as in a private window. */
  "stale-browser-login",
  /** Only from a test: the address answered without asking for a login. */
  "no-challenge",
] as const;
export type Outcome = (typeof OUTCOMES)[number];

export interface LegRecord {
  /** The message that Postern sent, in the protocol's words. */
  message: string;
  /** Milliseconds from the challenge to this leg. */
  at: number;
  /** The answer's status, once it came. */
  status?: number;
  fields: Readonly<Record<string, string>>;
}

/** One challenge and what became of it. It holds no secret and nothing crackable. */
export interface LoginRecord {
  id: string;
  /** Milliseconds since 1970. */
  startedAt: number;
  /** Milliseconds from the challenge to the outcome. */
  duration: number;
  /** Without query and fragment. For a proxy, its address. */
  address: string;
  /** The whole URL of a page that can be opened again. Only a tab's status has it, never the activity list. */
  pageUrl?: string;
  proxy: boolean;
  /** The browser's resource type. */
  type: string;
  /** The origin that made the request, unless the user did. */
  initiator?: string;
  /** Lower-case names, as offered. */
  offered: string[];
  scheme?: Scheme;
  /** Chromium's own implementation ran the exchange. It keeps the login, even once Postern is locked. */
  byBrowser?: boolean;
  accountId?: string;
  username?: string;
  legs: LegRecord[];
  outcome: Outcome;
  errorCode?: string;
  /** The user's logons that had failed or gone unconfirmed by then, since the last success. Absent if none. */
  failures?: number;
}

/** A question that waiting requests need answered. */
export type Question = { id: string; waiting: number } & (
  | { kind: "unlock"; host: string }
  | { kind: "choose"; site: string; accounts: { id: string; username: string }[] }
  | {
      kind: "allow";
      site: string;
      initiator: string;
      username: string;
      /** For how long it can be allowed. Only a form that takes the whole tab can be allowed once. */
      spans: ("once" | "always")[];
    }
);

export type Answer =
  | { kind: "choose"; accountId: string; remember: boolean }
  /** Without `once` it means always, where the question offers that. */
  | { kind: "allow"; once?: boolean }
  | { kind: "dismiss" };

/** Why an account gets no try. */
export interface Pause {
  /**
   * "refused": the server refused the password. "unconfirmed": the user's tries are used up on answers that
   * said neither yes nor no, or on other passwords. "interrupted": an earlier release saw no answer to a try.
   */
  reason: "refused" | "unconfirmed" | "interrupted";
  /** Milliseconds since 1970. */
  at: number;
  address: string;
  /** The user's logons that have failed or gone unconfirmed since the last success. */
  failures: number;
  /** When an "unconfirmed" pause allows one more try by itself. */
  retryAt?: number;
}

export interface AccountStanding {
  /** The user's logons that have failed or gone unconfirmed since the last success, in any account. */
  failures: number;
  /** The other accounts in which the same user's same password is paused. An edit of it mends them too. */
  pausedWith: string[];
  /** The other accounts that hold the same login and could be merged with this one. */
  duplicates: string[];
}

export type PasswordChange =
  | { result: "changed" }
  /** The old password stays. `outcome` is "refused" if the site said no. */
  | { result: "unchanged"; outcome: Outcome }
  /** The reply was lost. The account keeps both passwords, the new one as `pendingPassword`. */
  | { result: "unconfirmed" };
