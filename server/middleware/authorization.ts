import type { IncomingMessage } from "node:http";
import { decodeBase64 } from "../../lib/bytes.ts";

/** The request's `Authorization` if it is under one of `schemes`. A token that is not base64 reads as empty. */
export function readAuthorization<Scheme extends string>(
  request: IncomingMessage,
  schemes: readonly Scheme[],
): { scheme: Scheme; token: Uint8Array } | null {
  const [, name = "", text = ""] = /^(\S+) +(.+)$/.exec(request.headers.authorization ?? "") ?? [];
  const scheme = schemes.find((known) => known.toLowerCase() === name.toLowerCase());
  return scheme ? { scheme, token: decodeBase64(text) ?? new Uint8Array() } : null;
}
