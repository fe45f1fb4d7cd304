import { basicHandshake } from "./basic.ts";
import { chooseDigest, digestHandshake } from "./digest.ts";
import { type Challenge, type Handshake, type HandshakeOptions, SCHEMES, type Scheme } from "./handshake.ts";
import { ntlmHandshake } from "./ntlm.ts";
import { srdHandshake } from "./srd.ts";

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

/** Starts one login. Throws if the options cannot be met, such as SRD channel binding with no certificate. */
export function startHandshake(scheme: Scheme, options: HandshakeOptions): Handshake {
  switch (scheme) {
    case "srd":
      return srdHandshake(options);
    case "ntlm":
    case "negotiate":
      return ntlmHandshake(scheme, options);
    case "digest":
      return digestHandshake(options);
    case "basic":
      return basicHandshake(options);
  }
}
