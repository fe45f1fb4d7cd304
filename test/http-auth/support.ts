import { randomBytes } from "node:crypto";
import { parseChallenges } from "../../lib/http-auth/challenges.ts";
import { startAnyHandshake } from "../support/handshakes.ts";

export const challengesOf = (header, authId?) => ({ challenges: parseChallenges([header].flat()), authId });

export function start(scheme, { url = "http://intranet.test/", ...options } = {}) {
  const account = { username: "nadia", password: "correct horse" };
  const request = { method: "GET", url: new URL(url) };
  return startAnyHandshake(scheme, {
    ...account,
    ...request,
    random: randomBytes,
    now: Date.now,
    ...options,
  });
}
