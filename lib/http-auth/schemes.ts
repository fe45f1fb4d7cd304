import { chooseDigest } from "./digest.ts";
import { type Challenge, SCHEMES, type Scheme } from "./handshake.ts";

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
