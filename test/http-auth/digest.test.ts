import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { parseChallenges } from "../../lib/http-auth/challenges.ts";
import { MAX_COUNTED_NONCES, NonceCounts } from "../../lib/http-auth/digest.ts";
import { isStaleDigest } from "../../lib/http-auth/schemes.ts";
import { coded } from "../srd/exchange.ts";
import { challengesOf, start } from "./support.ts";

const SIMPLE = 'Digest realm="r", nonce="n", qop="auth"';

function answer(header, options = {}) {
  const { authorization } = start("digest", options).next(challengesOf(header));
  return Object.fromEntries(parseChallenges([authorization])[0].params);
}

const withCnonce = (cnonce) => ({ random: () => Buffer.from(cnonce, "base64") });
const hashOf = (name, ...parts) => createHash(name).update(parts.join(":")).digest("hex");

test.each([
  ["MD5", "8ca523f5e9506fed4657c9700eebdbec"],
  ["SHA-256", "753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1"],
])("%s gives the answer of RFC 7616 section 3.9.1", (algorithm, response) => {
  const realm = "http-auth@example.org";
  const nonce = "7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v";
  const opaque = "FQhe/qaU925kfnzjCev0ciny7QMkPqMAFRtzCUYo5tdS";
  const cnonce = "f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ";
  const header = `Digest realm="${realm}", qop="auth, auth-int", algorithm=${algorithm}, nonce="${nonce}", opaque="${opaque}"`;
  const account = { username: "Mufasa", password: "Circle of Life" };
  expect(
    answer(header, { ...account, url: "http://example.org/dir/index.html", ...withCnonce(cnonce) }),
  ).toEqual({
    ...{ username: "Mufasa", realm, uri: "/dir/index.html", algorithm, nonce },
    ...{ nc: "00000001", cnonce, qop: "auth", response, opaque },
  });
});

test("the answer of RFC 2617 section 3.5 comes out", () => {
  const header =
    'Digest realm="testrealm@host.com", qop="auth,auth-int", nonce="dcd98b7102dd2f0e8b11d0f600bfb0c093"';
  const options = { username: "Mufasa", password: "Circle Of Life", url: "http://host.test/dir/index.html" };
  expect(answer(header, { ...options, ...withCnonce("0a4f113b") }).response).toBe(
    "6629fae49393a05397450978507c4ef1",
  );
});

test("SHA-512-256 is the hash of FIPS 180-4, for the answer and for a hashed name", () => {
  const hash = (...parts) => hashOf("sha512-256", ...parts);
  const sent = answer(`${SIMPLE}, algorithm=SHA-512-256, userhash=true`, { username: "zoë", password: "p" });
  expect(sent).toMatchObject({
    username: hash("zoë", "r"),
    userhash: "true",
    response: hash(hash("zoë", "r", "p"), "n", "00000001", sent.cnonce, "auth", hash("GET", "/")),
  });
});

test("the strongest algorithm wins in any order", () => {
  const offers = ["MD5", "SHA-512-256", "sha-256", "SHA-1"].map((name) => `${SIMPLE}, algorithm=${name}`);
  expect([offers, offers.toReversed(), offers.toSpliced(1, 1)].map((list) => answer(list).algorithm)).toEqual(
    ["SHA-512-256", "SHA-512-256", "SHA-256"],
  );
});

test.each([
  ["http://a.test/b c?d=é#e", undefined, "/b%20c?d=%C3%A9"],
  ["http://a.test/b?#c", undefined, "/b?"],
  ["http://a.test/b", { host: "proxy.test", tunnel: false }, "/b"],
  ["https://a.test/b?secret", { host: "proxy.test", tunnel: true }, "a.test:443"],
  ["ws://[::1]:81/", { host: "proxy.test", tunnel: true }, "[::1]:81"],
])("the uri for %s through %o is %s", (url, proxy, uri) => {
  expect(answer(SIMPLE, { url, proxy }).uri).toBe(uri);
});

test.each([
  ['CORP\\"a"', "", { username: 'CORP\\"a"' }],
  ["zoë", "", { username: "zoÃ«" }],
  ["Jäsøn Doe", ", charset=UTF-8", { "username*": "UTF-8''J%C3%A4s%C3%B8n%20Doe" }],
  ["a\r\nX: y", "", { "username*": "UTF-8''a%0D%0AX%3A%20y" }],
])("the name %j stays one parameter", (username, more, expected) => {
  expect(answer(SIMPLE + more, { username })).toMatchObject(expected);
});

test("a realm hashes as the same bytes whether the browser read it as Latin-1 or UTF-8", () => {
  const answerTo = (realm) => answer(`Digest realm="${realm}", nonce="n"`);
  expect(answerTo("Отдел")).toEqual(answerTo(Buffer.from("Отдел").toString("latin1")));
});

test("a missing realm counts as empty, and an empty qop as none", () => {
  expect(answer('Digest nonce="n"')).toEqual(answer('Digest realm="", nonce="n"'));
  expect(answer('Digest realm="r", nonce="n", qop=""')).toEqual(answer('Digest realm="r", nonce="n"'));
});

test.each([
  'Digest realm="r"',
  'Digest realm="r", nonce="n", qop="auth-int"',
  'Digest realm="r", nonce="n", algorithm=MD5-sess',
  'Basic realm="r", nonce="n"',
])("%s gets no answer", (header) => {
  expect(() => answer(header)).toThrow(coded("http-auth-not-offered"));
});

test("a nonce is answered once, and only a stale one calls for a new handshake", () => {
  const handshake = start("digest");
  expect(handshake.next(challengesOf(SIMPLE)).fields).toEqual({ realm: "r", algorithm: "MD5", qop: "auth" });
  expect(() => handshake.next(challengesOf(SIMPLE))).toThrow(coded("http-auth-finished"));
  const headers = [`${SIMPLE}, stale=TRUE`, `${SIMPLE}, stale=false`, SIMPLE, "Basic stale=true"];
  expect(headers.map((header) => isStaleDigest(challengesOf(header).challenges))).toEqual([
    true,
    false,
    false,
    false,
  ]);
});

test("the count is written in hex, and is part of the response", () => {
  const sent = answer(SIMPLE, { countNonce: () => 26 });
  const [secret, request] = [hashOf("md5", "nadia", "r", "correct horse"), hashOf("md5", "GET", "/")];
  expect(sent.nc).toBe("0000001a");
  expect(sent.response).toBe(hashOf("md5", secret, "n", sent.nc, sent.cnonce, "auth", request));
});

test("each origin's nonce has its own count, and the one unused for longest is forgotten", () => {
  const counts = new NonceCounts();
  expect([counts.next("a", "n"), counts.next("b", "n"), counts.next("a", "n")]).toEqual([1, 1, 2]);
  for (let n = 1; n < MAX_COUNTED_NONCES; n++) counts.next("a", `${n}`);
  expect([counts.next("a", "n"), counts.next("b", "n")]).toEqual([3, 1]);
});
