import type { Scheme } from "../../http-auth/handshake.ts";

/** What the answer to a leg that carried the password says about that password. */
export type Verdict =
  | "accepted"
  /** A redirect: the login probably worked, but it proves nothing. */
  | "redirected"
  | "refused"
  /** A 403 where the scheme refuses with 401: most likely a page that the account may not see. */
  | "forbidden"
  /** A 401 where the scheme refuses with 403: most likely the server lost the exchange. */
  | "restarted"
  | "server-error"
  | "no-answer";

export function challengeStatus(proxy: boolean): number {
  return proxy ? 407 : 401;
}

export function isServerError(status: number): boolean {
  return status >= 500 || status === 429;
}

export function judge(scheme: Scheme, proxy: boolean, status: number): Verdict {
  if (status === challengeStatus(proxy)) return scheme === "srd" ? "restarted" : "refused";
  if (isServerError(status) || status === 407) return "server-error";
  if (proxy) return "accepted";
  if (status === 403) return scheme === "srd" ? "refused" : "forbidden";
  if (status === 400) return "restarted";
  return status >= 300 && status < 400 && status !== 304 ? "redirected" : "accepted";
}
