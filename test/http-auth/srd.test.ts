import { expect, test } from "vitest";
import { decodeBase64, encodeBase64 } from "../../lib/bytes.ts";
import { MAX_AUTH_ID_LENGTH } from "../../lib/http-auth/srd.ts";
import { SrdServer } from "../../lib/srd/index.ts";
import { coded, LOGON } from "../srd/exchange.ts";
import { challengesOf, start } from "./support.ts";

const tokenOf = ({ authorization }) => decodeBase64(authorization.slice("SRD ".length));
const reply = (token, authId?) => challengesOf(`Negotiate, SRD ${encodeBase64(token)}`, authId);

function run(options = {}, serverOptions = {}) {
  const [handshake, server] = [start("srd", options), new SrdServer(serverOptions)];
  const initiate = handshake.next(challengesOf("SRD", "first"));
  handshake.prepare();
  const accept = handshake.next(reply(server.offer(tokenOf(initiate)), " second "));
  const delegate = handshake.next(reply(server.confirm(tokenOf(accept)).token));
  return { handshake, legs: [initiate, accept, delegate], blob: server.open(tokenOf(delegate)) };
}

test("three legs carry the latest Auth-ID, and only the last is final", () => {
  const { handshake, legs, blob } = run();
  expect(legs.map(({ message, authId, final }) => [message, authId, final])).toEqual([
    ["Initiate", "first", false],
    ["Accept", "second", false],
    ["Delegate", "second", true],
  ]);
  expect(legs[1].fields).toMatchObject({ cipher: "XChaCha20", group: "RFC 5054", revision: "2019" });
  expect(blob).toEqual(LOGON);
  expect(() => handshake.next(challengesOf("SRD"))).toThrow(coded("http-auth-finished"));
});

test("an account's options reach the exchange", () => {
  const { legs, blob } = run({ srd: { keyBits: 4096, revision2018: true, newPassword: "new" } });
  expect(legs[1].fields).toMatchObject({ keyBits: "4096", revision: "2018" });
  expect(blob).toMatchObject({ type: "Change", oldPassword: LOGON.password, newPassword: "new" });
});

test("the channel is bound only on request, and then never without a certificate", () => {
  const [certificate, srd] = [Uint8Array.of(1), { channelBinding: true }];
  expect(run({ certificate }, { certificate }).legs[2].fields.channelBinding).toBe("off");
  expect(run({ certificate, srd }, { certificate }).legs[2].fields.channelBinding).toBe("on");
  expect(() => start("srd", { srd })).toThrow(coded("srd-certificate-missing"));
});

test.each([
  ["SRD", "http-auth-restarted"],
  ['Basic realm="SRD"', "http-auth-not-offered"],
  ["SRD a-b_", "http-auth-malformed"],
  ["SRD U1JEAA==", "srd-malformed"],
])("%s in place of the Offer ends the login for good", (header, code) => {
  const [handshake, server] = [start("srd"), new SrdServer()];
  const offer = server.offer(tokenOf(handshake.next(challengesOf("SRD"))));
  expect(() => handshake.next(challengesOf(header))).toThrow(coded(code));
  expect(() => handshake.next(reply(offer))).toThrow(coded("srd-out-of-order"));
});

test("an Auth-ID is optional, and must be fit for a header", () => {
  const first = (authId) => start("srd").next(challengesOf("SRD", authId));
  expect(first(undefined)).not.toHaveProperty("authId");
  expect(first("x".repeat(MAX_AUTH_ID_LENGTH)).authId).toHaveLength(MAX_AUTH_ID_LENGTH);
  for (const authId of ["x".repeat(MAX_AUTH_ID_LENGTH + 1), "a\r\nCookie: b", "é"]) {
    expect(() => first(authId)).toThrow(coded("http-auth-malformed"));
  }
});
