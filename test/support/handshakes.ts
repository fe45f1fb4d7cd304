import { startHandshake } from "../../lib/http-auth/schemes.ts";
import { srdHandshake } from "../../lib/http-auth/srd.ts";

/** Starts a login under any scheme. */
export function startAnyHandshake(scheme, options) {
  return scheme === "srd" ? srdHandshake(options) : startHandshake(scheme, options);
}
