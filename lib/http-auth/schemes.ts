import { basicHandshake } from "./basic.ts";
import { chooseDigest, digestHandshake } from "./digest.ts";
import { type Challenge, type Handshake, type HandshakeOptions, SCHEMES, type Scheme } from "./handshake.ts";
import { ntlmHandshake } from "./ntlm.ts";

/** The schemes among `challenges` that we can answer, strongest first. */
export function offeredSchemes(challenges: readonly Challenge[]): Scheme[] {
  return SCHEMES.filter((scheme) =>
    scheme === "digest"
      ? chooseDigest(challenges)
      : challenges.some((challenge) => challenge.scheme === scheme),
  );
}

/** Whether a Digest refusal blames the nonce and not the password, so that a new handshake may try again. */
export function isStaleDigest(challenges: readonly Challenge[]): boolean {
  return chooseDigest(challenges)?.stale ?? false;
}

/** Starts one login. SRD is left out, since the extension loads `srd.ts` on demand. */
export function startHandshake(scheme: Exclude<Scheme, "srd">, options: HandshakeOptions): Handshake {
  switch (scheme) {
    case "ntlm":
    case "negotiate":
      return ntlmHandshake(scheme, options);
    case "digest":
      return digestHandshake(options);
    case "basic":
      return basicHandshake(options);
  }
}
