import { createDiffieHellmanGroup, randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { describe, expect, test, vi } from "vitest";
import { hexToBytes } from "../../lib/bytes.ts";
import { describeSrdToken } from "../../lib/srd/describe.ts";
import { SrdClient, SrdServer } from "../../lib/srd/index.ts";
import { deriveKeys } from "../../lib/srd/keys.ts";
import { encodeMessage, parseMessage } from "../../lib/srd/messages.ts";
import { bytesToNumber, numberToBytes } from "../../lib/srd/modular.ts";
import { Transcript } from "../../lib/srd/transcript.ts";
import { coded, exchange, LOGON } from "./exchange.ts";
import { recordedGroups, recordings } from "./recordings.ts";

const prime = bytesToNumber(hexToBytes(recordedGroups[256].prime));
const certificate = Uint8Array.of(1, 2, 3);

/** Replaces fields of one message and leaves its MAC. */
const replacing = (target, fields) => (token, index) => {
  if (index === target) token.set(encodeMessage({ ...parseMessage(token), ...fields }));
  return token;
};

describe.each([2048, 4096, 8192])("with %i bits", (keyBits) => {
  test.each(["XChaCha20", "ChaCha20", "AES-CBC"])("a bound exchange under %s delivers its blob", (cipher) => {
    const sent = [];
    const client = { keyBits, ciphers: [cipher], certificate };
    expect(exchange({ client, server: { certificate }, sent })).toEqual(LOGON);
    expect(describeSrdToken(sent[2])).toMatchObject({
      cipher,
      keyBits: String(keyBits),
      channelBinding: "on",
    });
    expect(Buffer.concat(sent).includes(LOGON.password)).toBe(false);
  });
});

describe("the exchange ends before any credential leaves", () => {
  const degenerate = [0n, 1n, prime - 1n, prime, prime + 1n].map((key) => numberToBytes(key, 256));
  test.each([
    ["an unknown prime", "srd-unknown-group", { alter: replacing(1, { prime: numberToBytes(prime - 2n) }) }],
    ["an unknown generator", "srd-unknown-group", { alter: replacing(1, { generator: 5 }) }],
    ...degenerate.flatMap((publicKey) => [
      ["a degenerate server key", "srd-degenerate-key", { alter: replacing(1, { publicKey }) }],
      ["a degenerate client key", "srd-degenerate-key", { alter: replacing(2, { publicKey }) }],
    ]),
    [
      "a generator of zeros",
      "srd-degenerate-key",
      { client: { random: (length) => new Uint8Array(length) } },
    ],
    [
      "a smaller key than asked for",
      "srd-key-size",
      { client: { keyBits: 4096 }, alter: replacing(0, { keyBits: 2048 }) },
    ],
    ["a key size that the server does not allow", "srd-key-size", { server: { keyBits: [4096] } }],
    ["1024 bits", "srd-key-size", { alter: replacing(0, { keyBits: 1024 }) }],
    [
      "no common cipher",
      "srd-no-common-cipher",
      { client: { ciphers: ["AES-CBC"] }, server: { ciphers: ["ChaCha20"] } },
    ],
    ["an Offer with no cipher", "srd-no-common-cipher", { alter: replacing(1, { ciphers: 0 }) }],
    [
      "a cipher that was not offered",
      "srd-no-common-cipher",
      { server: { ciphers: ["ChaCha20"] }, alter: replacing(2, { cipher: 1 }) },
    ],
    ["two ciphers in Accept", "srd-malformed", { alter: replacing(2, { cipher: 0x300 }) }],
    ["a shortened cipher list", "srd-wrong-mac", { alter: replacing(1, { ciphers: 1 }) }],
    [
      "a wrong MAC on Confirm",
      "srd-wrong-mac",
      { alter: (token, index) => (index === 3 ? token.fill(0, 40) : token) },
    ],
    [
      "another certificate",
      "srd-channel-binding",
      { client: { certificate }, server: { certificate: Uint8Array.of(9) } },
    ],
    [
      "a stripped CBT flag",
      "srd-channel-binding",
      { client: { certificate }, server: { certificate }, alter: replacing(0, { flags: 0 }) },
    ],
    [
      "a client that does not bind",
      "srd-channel-binding",
      { server: { certificate, requireChannelBinding: true } },
    ],
    ["a server with no certificate", "srd-certificate-missing", { client: { certificate } }],
    ["an empty certificate", "srd-certificate-missing", { client: { certificate: new Uint8Array() } }],
    ["SKIP on the client alone", "srd-skip-mismatch", { client: { skip: true } }],
    ["SKIP on the server alone", "srd-skip-mismatch", { server: { skip: true } }],
    ["a Delegate after SKIP", "srd-out-of-order", { client: { skip: true }, server: { skip: true } }],
    ["a NUL in a password", "srd-blob-invalid", { blob: { ...LOGON, password: "a\0b" } }],
    ["half a surrogate pair", "srd-blob-invalid", { blob: { ...LOGON, password: "\ud83d" } }],
    ["a colon in a Basic name", "srd-blob-invalid", { blob: { ...LOGON, type: "Basic", username: "a:b" } }],
  ])("on %s", (_, code, options) => {
    const sent = [];
    expect(() => exchange({ ...options, sent })).toThrow(coded(code));
    expect(sent.length).toBeLessThan(5);
  });

  test("on any message out of order", () => {
    const earlier = [];
    exchange({ sent: earlier });
    for (const position of earlier.keys()) {
      for (const wrong of earlier.filter((_, index) => index !== position)) {
        const alter = (token, index) => (index === position ? wrong : token);
        expect(() => exchange({ alter })).toThrow(coded("srd-out-of-order"));
      }
    }
  });

  test("and stays ended when the right message follows a wrong one", () => {
    const [client, server] = [new SrdClient(), new SrdServer()];
    const { token } = server.confirm(client.accept(server.offer(client.initiate())));
    expect(() => client.verify(token.slice().fill(0, 40))).toThrow(coded("srd-wrong-mac"));
    expect(() => client.verify(token)).toThrow(coded("srd-out-of-order"));
    expect(() => client.delegate(LOGON)).toThrow(coded("srd-out-of-order"));
  });
});

/** A server on OpenSSL's Diffie-Hellman and its own copy of an RFC 3526 group. */
function confirmWithOpenSsl(client, groupName, { flags = 0, cbt = new Uint8Array(32) } = {}) {
  const group = createDiffieHellmanGroup(groupName);
  const transcript = new Transcript();
  const { ciphers, keyBits } = transcript.receive("Initiate", client.initiate());
  client.prepare();
  const offer = {
    type: "Offer",
    flags,
    ciphers,
    keyBits,
    generator: 2,
    prime: group.getPrime(),
    publicKey: group.generateKeys(),
    nonce: randomBytes(32),
  };
  const accept = transcript.receive("Accept", client.accept(transcript.send(offer)));
  const secret = numberToBytes(bytesToNumber(group.computeSecret(accept.publicKey)));
  const keys = deriveKeys(secret, accept.nonce, offer.nonce);
  return { keys, confirm: transcript.send({ type: "Confirm", flags, cbt }, keys) };
}

test.each([
  [2048, "modp14"],
  [4096, "modp16"],
  [8192, "modp18"],
])(
  "the client agrees with OpenSSL on RFC 3526's group of %i bits, ignoring unknown flags",
  (keyBits, name) => {
    const client = new SrdClient({ keyBits });
    const { keys, confirm } = confirmWithOpenSsl(client, name, { flags: 0x8000 });
    expect(client.verify(confirm)).toEqual(keys);
  },
);

test("the client refuses a well-signed Confirm that is not bound to its certificate", () => {
  const client = new SrdClient({ certificate });
  const { confirm } = confirmWithOpenSsl(client, "modp14", { flags: 2 });
  expect(() => client.verify(confirm)).toThrow(coded("srd-channel-binding"));
});

test.each([
  [2048, 225],
  [4096, 325],
  [8192, 400],
])("prepare draws the one private key for %i bits, longer than RFC 7919's %i", (keyBits, advised) => {
  const random = vi.fn((length) => randomBytes(length));
  const [client, server] = [new SrdClient({ keyBits, random }), new SrdServer()];
  const offer = server.offer(client.initiate());
  client.prepare();
  client.prepare();
  expect(random.mock.calls[0][0] * 8).toBeGreaterThan(advised);
  const { token, keys } = server.confirm(client.accept(offer));
  client.prepare();
  expect(random).toHaveBeenCalledTimes(2);
  expect(client.verify(token)).toEqual(keys);
});

describe("a saved exchange", () => {
  test("carries on in a new server at each leg", () => {
    const options = { certificate, random: randomBytes };
    const client = new SrdClient(options);
    const first = new SrdServer(options);
    const accept = client.accept(first.offer(client.initiate()));
    const second = SrdServer.resume(first.save(), options);
    client.verify(second.confirm(accept).token);
    const third = SrdServer.resume(second.save(), options);
    expect(third.open(client.delegate(LOGON))).toEqual(LOGON);
    expect(() => third.save()).toThrow(coded("srd-state-invalid"));
  });

  test("of format 1 still carries on", () => {
    const file = new URL("../fixtures/srd/saved-exchange-v1.json", import.meta.url);
    const { beforeAccept, accept, beforeDelegate, delegate } = JSON.parse(readFileSync(file, "utf8"));
    const server = SrdServer.resume(beforeAccept);
    server.confirm(hexToBytes(accept));
    for (const each of [server, SrdServer.resume(beforeDelegate)])
      expect(each.open(hexToBytes(delegate))).toEqual(LOGON);
  });

  test.each(["", "null", "{}", '{"version":2}'])("is refused if it reads %j", (text) => {
    expect(() => SrdServer.resume(text)).toThrow(coded("srd-state-invalid"));
  });
});

test("a token is described without its secrets", () => {
  const { messages } = recordings.find(({ id }) => id === "v030-nocbt-aes");
  const common = { channelBinding: "off", keyBits: "2048" };
  expect(Object.values(messages).map((hex) => describeSrdToken(hexToBytes(hex)))).toEqual([
    { message: "Initiate", ...common, ciphers: "AES-CBC" },
    { message: "Offer", ...common, ciphers: "XChaCha20, ChaCha20, AES-CBC", group: "RFC 5054" },
    { message: "Accept", ...common, cipher: "AES-CBC", revision: "2018" },
    { message: "Confirm", channelBinding: "off", revision: "2018" },
    { message: "Delegate", channelBinding: "off" },
  ]);
  expect(describeSrdToken(Buffer.from("NTLMSSP\0"))).toBeNull();
  expect(() => describeSrdToken(Buffer.from("SRD\0"))).toThrow(coded("srd-malformed"));
});
