import type { Scheme } from "../../http-auth/handshake.ts";
import type { AuthResponse, LoginRequest } from "../request.ts";

/** What became of a password. Only "accepted" confirms it, and only "unsent" costs no try. */
export type Verdict =
  | "accepted"
  /** Turned away in the scheme's own way. */
  | "refused"
  /** A 403 or a loop of redirects: a closed page, or how this server refuses a password. */
  | "denied"
  /** A 5xx or 429: a fault, or how this server refuses a password. */
  | "server-error"
  /** A redirect to an address that wants a login of its own. */
  | "redirected"
  /** An application's word on the request itself, such as a 404. No server is known to refuse a password so. */
  | "answered"
  /** Another error, such as a 400, which says nothing of the password. */
  | "unclear"
  | "no-answer"
  | "unsent";

const APPLICATION_ERRORS = [404, 405, 409, 410, 412, 413, 415, 416, 422];

export function challengeStatus(proxy: boolean): number {
  return proxy ? 407 : 401;
}

export function isServerError(status: number): boolean {
  return status >= 500 || status === 429;
}

export function isRedirect(status: number): boolean {
  return status >= 300 && status < 400 && status !== 304;
}

export function isSuccess(status: number): boolean {
  return status > 0 && status < 400 && !isRedirect(status);
}

/** The verdict on a status that asks for no login. A redirect must be followed before it can be judged. */
export function judgeStatus(status: number): Verdict {
  if (isSuccess(status)) return "accepted";
  if (isServerError(status)) return "server-error";
  if (APPLICATION_ERRORS.includes(status)) return "answered";
  return status === 403 ? "denied" : "unclear";
}

/** The verdict on the answer to a leg that carried the password. */
export function judge(scheme: Scheme, request: LoginRequest, response: AuthResponse): Verdict {
  const { status, demand, viaProxy } = response;
  const { proxy } = request.challenger;
  if (status === challengeStatus(proxy)) {
    const names = scheme === "ntlm" ? [scheme, "negotiate"] : [scheme];
    // SRD refuses with a 403. Its 401 means that the server lost the exchange.
    return scheme !== "srd" && demand.challenges.some((each) => names.includes(each.scheme))
      ? "refused"
      : "unclear";
  }
  if (proxy && (viaProxy || !request.url.startsWith("http:"))) return "accepted";
  return status === 403 && scheme === "srd" ? "refused" : judgeStatus(status);
}
