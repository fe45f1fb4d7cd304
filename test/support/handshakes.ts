import { basicHandshake } from "../../lib/http-auth/basic.ts";
import { digestHandshake } from "../../lib/http-auth/digest.ts";
import { ntlmHandshake } from "../../lib/http-auth/ntlm.ts";
import { srdHandshake } from "../../lib/http-auth/srd.ts";
import { providePart } from "../../lib/parts/registry.ts";

providePart("ntlm", { ntlmHandshake });
providePart("srd", { srdHandshake });

/** Starts a login under any scheme, at once. */
export function startAnyHandshake(scheme, options) {
  const start = { srd: srdHandshake, digest: digestHandshake, basic: basicHandshake }[scheme];
  return start ? start(options) : ntlmHandshake(scheme, options);
}
