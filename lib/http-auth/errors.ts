import { PosternError } from "../errors.ts";

export const HTTP_AUTH_ERROR_CODES = [
  /** The reply does not offer the scheme in a form that we can answer. */
  "http-auth-not-offered",
  /** The server answered a leg with its first challenge again: it has lost the exchange. */
  "http-auth-restarted",
  "http-auth-malformed",
  /** The last leg has been sent. */
  "http-auth-finished",
  "http-auth-username-colon",
] as const;

/** Why a handshake cannot go on, where the cause lies in HTTP and not in the scheme's own messages. */
export class HttpAuthError extends PosternError<(typeof HTTP_AUTH_ERROR_CODES)[number]> {
  override readonly name = "HttpAuthError";
}

/** The error for a demand that lacks a usable challenge of `scheme`. */
export function notOffered(scheme: string): HttpAuthError {
  return new HttpAuthError(
    "http-auth-not-offered",
    `The server sent no ${scheme} challenge that Postern can answer`,
    {
      details: { scheme },
    },
  );
}

/** The error for a demand that follows the last leg. */
export function finished(scheme: string): HttpAuthError {
  return new HttpAuthError("http-auth-finished", `The ${scheme} login has already sent its last message`, {
    details: { scheme },
  });
}
