import { expect, test } from "vitest";
import { hexToBytes } from "../../lib/bytes.ts";
import { encodeDer, TAG } from "../../lib/der.ts";
import { LOGIN_FLAGS } from "../../lib/ntlm/flags.ts";
import { NtlmClient, NtlmServer } from "../../lib/ntlm/index.ts";
import {
  MAX_DER_ELEMENTS,
  MAX_NAME_LENGTH,
  MAX_TARGET_INFO_BYTES,
  MAX_TOKEN_BYTES,
} from "../../lib/ntlm/limits.ts";
import { encodeChallenge, encodeNegotiate } from "../../lib/ntlm/messages.ts";
import { encodeNegTokenInit, NTLM_MECHANISM } from "../../lib/ntlm/spnego.ts";
import { ACCOUNT, coded, exchange } from "./exchange.ts";

const negotiate = encodeNegotiate({ flags: LOGIN_FLAGS });
const mechanism = encodeDer(TAG.oid, hexToBytes(NTLM_MECHANISM));
const offer = (count) =>
  encodeNegTokenInit(encodeDer(TAG.sequence, ...Array(count).fill(mechanism)), negotiate);
const padded = (token, size) => Buffer.concat([token], size);

function answer(size) {
  const client = new NtlmClient(ACCOUNT);
  client.negotiate();
  const targetInfo = [{ id: 0x77, value: new Uint8Array(size - 8) }];
  return client.authenticate(
    encodeChallenge({ flags: LOGIN_FLAGS, targetName: "", serverChallenge: new Uint8Array(8), targetInfo }),
  );
}

test.each([
  ["a token", MAX_TOKEN_BYTES, (size) => new NtlmServer().challenge(padded(negotiate, size))],
  ["target info", MAX_TARGET_INFO_BYTES, answer],
  ["a user name", MAX_NAME_LENGTH, (size) => exchange({ username: "é".repeat(size) })],
  ["a target name", MAX_NAME_LENGTH, (size) => exchange({ targetName: "x".repeat(size) })],
  ["a list of mechanisms", MAX_DER_ELEMENTS, (count) => new NtlmServer().challenge(offer(count))],
])("%s is taken at %i and refused past it", async (_, limit, attempt) => {
  expect(await attempt(limit)).toBeDefined();
  await expect(async () => attempt(limit + 1)).rejects.toEqual(coded("ntlm-too-large", { limit }));
});

test("the server refuses a long name, and a long SPNEGO token, that it is sent", async () => {
  const authenticate = (token) => {
    const longer = padded(token, 2048);
    longer.writeUInt16LE(2 * (MAX_NAME_LENGTH + 1), 36);
    return longer;
  };
  await expect(exchange({}, {}, { authenticate })).rejects.toEqual(coded("ntlm-too-large"));
  expect(() => new NtlmServer().challenge(padded(offer(1), MAX_TOKEN_BYTES + 1))).toThrow(
    coded("ntlm-too-large"),
  );
});

test("a DER length of gigabytes is refused without being allocated", () => {
  expect(() => new NtlmServer().challenge(hexToBytes("a184ffffffff3000"))).toThrow(coded("ntlm-malformed"));
});
