import assert from "node:assert/strict";
import fc from "fast-check";
import { MAX_CHALLENGES, MAX_PARAMS, parseChallenges } from "../../lib/http-auth/challenges.ts";
import { offeredSchemes } from "../../lib/http-auth/schemes.ts";
import { start } from "../http-auth/support.ts";
import { fuzz, mutatedText } from "../support/fuzz.ts";

const HEADERS = [
  'Negotiate, ntlm, Basic realm="Sales, NTLM", charset="UTF-8"',
  "NTLM TlRMTVNTUAACAAAA/+8=, Negotiate\nSRD U1JEAA==",
  'Digest realm="a \\"b\\"", qop="auth, auth-int", algorithm=SHA-256-sess, nonce="n=", opaque="", userhash=true',
  'Digest realm="B\xfcro", nonce=abc, stale=TRUE',
];
const PIECES = [
  "Digest ",
  "Basic ",
  "realm",
  "nonce",
  "=",
  '"',
  "\\",
  ",",
  ";",
  " ",
  "\t",
  "\n",
  "\r",
  "\0",
  "é",
  "密",
];
const header = fc.oneof(
  mutatedText(HEADERS),
  fc.string({ unit: fc.constantFrom(...PIECES), maxLength: 30, size: "max" }),
);
const random = (length) => new Uint8Array(length);

fuzz("WWW-Authenticate always parses, and never puts anything but one answer in a header", header, (text) => {
  const challenges = parseChallenges([text]);
  assert(challenges.length <= MAX_CHALLENGES);
  for (const { scheme, token, params } of challenges) {
    assert(params.size <= MAX_PARAMS);
    assert.doesNotMatch([scheme, token, ...params].join(), /[^\t -~\x80-\uffff]/);
  }
  if (!offeredSchemes(challenges).includes("digest")) return;
  const { authorization } = start("digest", { random }).next({ challenges });
  assert.match(authorization, /^[\t -~\x80-\xff]+$/);
  const [answer, ...others] = parseChallenges([authorization]);
  assert.deepEqual([answer.params.get("uri"), others], ["/", []]);
});
