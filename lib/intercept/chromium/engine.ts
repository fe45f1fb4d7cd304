import type { Grant } from "../../auth/index.ts";
import type { Scheme } from "../../http-auth/handshake.ts";
import type { Traits } from "./origins.ts";

export interface EngineInput {
  grant: Pick<Grant, "schemes" | "ownsOrigin" | "ntlmV1">;
  /** What the browser would answer with. */
  scheme: Scheme;
  traits: Traits;
  isProxy?: boolean;
  isFrame?: boolean;
  /** If the server turns the browser's NEGOTIATE away, the request can still come to our engine unseen. */
  canFallBack?: boolean;
}

/**
 * Who logs a request in. The browser's own NTLM, Digest and Basic reach every kind of request and keep NTLM's legs
 * on one connection, so they get whatever they can do safely. "ask-origin" is the browser, if the server takes
 * its NEGOTIATE.
 */
export function chooseEngine({
  grant,
  scheme,
  traits,
  isProxy,
  isFrame,
  canFallBack,
}: EngineInput): "browser" | "ours" | "ask-origin" {
  const { schemes, ownsOrigin, ntlmV1 } = grant;
  if (!schemes.includes(scheme)) return "ours";
  if (isProxy) return "browser";
  // The browser would go on to answer for the whole origin. It may only if nothing else can log in.
  if (!ownsOrigin && traits.browserNtlm !== "only") return "ours";
  if (scheme === "basic" || scheme === "digest")
    return scheme === schemes[0] && !traits.severalRealms ? "browser" : "ours";
  if (scheme !== "ntlm" || ntlmV1 || traits.browserNtlm === false) return "ours";
  // SRD is stronger, and a frame can have it by a reload. For other requests NTLM is the surer way.
  if (schemes[0] === "srd" && isFrame) return "ours";
  return traits.browserNtlm || canFallBack ? "browser" : "ask-origin";
}

/**
 * Chromium on Windows names Negotiate whenever that is offered, and runs NTLM under it with a typed password.
 * Simulated by test/browser/login/windows.test.ts.
 */
export function schemeAsked(name: string, allowed: readonly Scheme[]): Scheme {
  const asked = name.toLowerCase() as Scheme;
  return asked === "negotiate" && allowed.includes("ntlm") ? "ntlm" : asked;
}
