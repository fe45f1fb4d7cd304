import { describe, expect, test } from "vitest";
import { utf8ToBytes } from "../../lib/bytes.ts";
import { KEY_EXCH } from "../../lib/ntlm/flags.ts";
import { bitFlips, changeFlags, coded, exchange } from "./exchange.ts";

const MESSAGE = utf8ToBytes("Pay 100 to Nadia");
const WRONG = coded("ntlm-wrong-signature");
const V1 = ["ntlm-v1"];

async function sessions(options, relay) {
  const { client, logon } = await exchange({ protection: "seal", ...options }, { weak: options.weak }, relay);
  return [client.session, logon.session];
}

describe.each([
  ["NTLMv2", {}],
  ["SPNEGO", { spnego: true }],
  ["NTLMv1", { weak: V1 }],
  ["no key exchange", { weak: V1 }, changeFlags("negotiate", { clear: KEY_EXCH })],
  ["connectionless", { connectionless: true }],
])("%s", (_, options, relay) => {
  const sequence = options.connectionless ? 5 : undefined;

  test("any flipped bit, cut or added byte is detected, and the true message still opens", async () => {
    const both = await sessions(options, relay);
    for (const [sender, receiver] of [both, both.toReversed()]) {
      const token = sender.wrap(MESSAGE, sequence);
      expect(Buffer.from(token).includes("Nadia")).toBe(false);
      const cuts = Array.from(token, (_, length) => token.subarray(0, length));
      for (const changed of [...bitFlips(token), ...cuts, Uint8Array.of(...token, 0)]) {
        expect(() => receiver.unwrap(changed, sequence)).toThrow(WRONG);
      }
      expect(receiver.unwrap(token, sequence)).toEqual(MESSAGE);
    }
  });

  test("any flipped bit of a signed message or its signature is detected", async () => {
    const [client, server] = await sessions(options, relay);
    const mic = client.getMic(MESSAGE, sequence);
    for (const changed of bitFlips(mic))
      expect(() => server.verifyMic(MESSAGE, changed, sequence)).toThrow(WRONG);
    for (const changed of bitFlips(MESSAGE))
      expect(() => server.verifyMic(changed, mic, sequence)).toThrow(WRONG);
    server.verifyMic(MESSAGE, mic, sequence);
  });

  test("a message cannot be sent back to its sender", async () => {
    const [client] = await sessions(options, relay);
    expect(() => client.unwrap(client.wrap(MESSAGE, sequence), sequence)).toThrow(WRONG);
  });
});

test("without extended session security, only the four unused bytes of RandomPad can change", async () => {
  const [client, server] = await sessions({ weak: [...V1, "no-extended-security"] });
  const token = client.wrap(MESSAGE);
  const flips = [...bitFlips(token)];
  const [inPad] = flips.splice(32, 32);
  for (const changed of flips) expect(() => server.unwrap(changed)).toThrow(WRONG);
  expect(server.unwrap(inPad)).toEqual(MESSAGE);
});

test("messages open once each, in their order", async () => {
  const [client, server] = await sessions({});
  const [first, second] = [client.wrap(MESSAGE), client.wrap(new Uint8Array())];
  expect(() => server.unwrap(second)).toThrow(WRONG);
  expect(server.unwrap(first)).toEqual(MESSAGE);
  expect(() => server.unwrap(first)).toThrow(WRONG);
  expect(server.unwrap(second)).toHaveLength(0);
  expect(() => client.wrap(MESSAGE, 2)).toThrow(coded("ntlm-out-of-order"));
});

test("datagrams open in any order, under their own 32-bit numbers", async () => {
  const [client, server] = await sessions({ connectionless: true });
  const sent = [0, 1, 2 ** 32 - 1].map((sequence) => [client.wrap(MESSAGE, sequence), sequence]);
  for (const [token, sequence] of sent.toReversed()) expect(server.unwrap(token, sequence)).toEqual(MESSAGE);
  expect(() => server.unwrap(sent[0][0], 1)).toThrow(WRONG);
  for (const sequence of [undefined, -1, 0.5, 2 ** 32]) {
    expect(() => client.wrap(MESSAGE, sequence)).toThrow(coded("ntlm-out-of-order"));
  }
});

test("a session does only what was negotiated", async () => {
  const [[plain], [signing]] = [
    await sessions({ protection: undefined }),
    await sessions({ protection: "sign" }),
  ];
  expect(() => plain.getMic(MESSAGE)).toThrow(coded("ntlm-not-negotiated"));
  expect(() => signing.wrap(MESSAGE)).toThrow(coded("ntlm-not-negotiated"));
});
