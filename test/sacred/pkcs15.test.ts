import { pbkdf2Sync } from "node:crypto";
import { expect, test } from "vitest";
import { encodeDer } from "../../lib/der.ts";
import { DerReader, encodeOctetString, encodeOid, parseOctetString } from "../../lib/sacred/der.ts";
import { POSTERN_KEYRING_OID, parseToken, sealToken } from "../../lib/sacred/pkcs15.ts";
import { fixture, TOKEN } from "./fixtures.ts";

const hex = (text) => Buffer.from(text, "hex");
const SAMPLE = fixture("pkcs15/token.der");
const key = hex(TOKEN.kekHex);
const keyId = hex(TOKEN.keyIdHex);
const content = Buffer.from(TOKEN.value);
const coded = (code) => expect.objectContaining({ code });

test("the sample opens with the key that its own parameters derive", () => {
  const token = parseToken(SAMPLE);
  expect(token).toMatchObject({ keyId, label: "vault", flags: hex("06c0"), application: "example" });
  expect(token.kdf.algorithm).toBe("1.2.840.113549.1.5.12");
  const parameters = new DerReader(token.kdf.parameters).last(0x30);
  const [salt, iterations] = [parameters.required(4).rest(), parameters.required(2).rest().readUIntBE(0, 3)];
  expect(token.open(pbkdf2Sync(TOKEN.password, salt, iterations, 32, "sha256"))).toEqual(
    new Uint8Array(content),
  );
});

test("the sample is made again byte for byte", () => {
  const randoms = [hex(TOKEN.cekHex), hex(TOKEN.ivHex)];
  const { kdf } = parseToken(SAMPLE);
  const token = sealToken({ content, key, keyId, kdf, application: "example" }, () => randoms.shift());
  expect(Buffer.from(token)).toEqual(SAMPLE);
});

test("a token may come in a ContentInfo", () => {
  const wrap = (type) => encodeDer(0x30, encodeOid(type), encodeDer(0xa0, SAMPLE));
  expect(parseToken(wrap("1.2.840.113549.1.15.3.1")).label).toBe("vault");
  expect(() => parseToken(wrap("1.2.840.113549.1.7.1"))).toThrow(coded("sacred-token-malformed"));
});

test.each([0, 13, 14, 127, 128, 255, 256, 65535, 65536])("%i bytes of content come back", (length) => {
  const bytes = Buffer.alloc(length, 7);
  const kdf = { algorithm: POSTERN_KEYRING_OID, parameters: encodeOctetString(keyId) };
  const token = parseToken(sealToken({ content: bytes, key, keyId, kdf }));
  expect(bytes.equals(token.open(key))).toBe(true);
  expect(token.kdf).toEqual(kdf);
});

test("a token needs no key derivation, and no two are alike", () => {
  const seal = () => sealToken({ content, key, keyId });
  expect(parseToken(seal()).kdf).toBeNull();
  expect(seal()).not.toEqual(seal());
});

test("a wrong key, a damaged key, bad padding and a bad plaintext look the same", () => {
  const failure = (position, tried = key) => {
    const damaged = SAMPLE.map((byte, at) => (at === position ? byte ^ 0x40 : byte));
    try {
      parseToken(damaged).open(tried);
    } catch ({ code, message, cause, details }) {
      return { code, message, cause, details };
    }
  };
  const wrongKey = failure(-1, Buffer.alloc(32));
  expect(wrongKey.code).toBe("sacred-token-unreadable");
  const [wrappedKey, iv, lastByte] = [150, 211, SAMPLE.length - 1];
  expect([failure(wrappedKey), failure(iv), failure(lastByte)]).toEqual([wrongKey, wrongKey, wrongKey]);
});

test("a token that is cut short or has more after it is malformed", () => {
  const cuts = Array.from(SAMPLE, (_, length) => SAMPLE.subarray(0, length));
  for (const bytes of [...cuts, Buffer.concat([SAMPLE, hex("00")])]) {
    expect(() => parseToken(bytes)).toThrow(coded("sacred-token-malformed"));
  }
});

test.each(["0480010000", "04810101", "0482000101", "0484ffffffff01", "04ff01"])(
  "the length in %s is refused",
  (der) => {
    expect(() => parseOctetString(hex(der))).toThrow(coded("sacred-token-malformed"));
  },
);

test("labels and key identifiers have 255 bytes, object identifiers 64, and keys 32", () => {
  const seal = (changes) => parseToken(sealToken({ content, key, keyId, ...changes }));
  const kdfOf = (bytes) => ({ algorithm: `1.2${".3".repeat(bytes - 1)}`, parameters: new Uint8Array() });
  expect(seal({ label: "a".repeat(255), keyId: new Uint8Array(255), kdf: kdfOf(64) }).kdf).toEqual(kdfOf(64));
  for (const changes of [
    { label: "a".repeat(256) },
    { keyId: new Uint8Array(256) },
    { key: keyId },
    { kdf: kdfOf(65) },
  ]) {
    expect(() => seal(changes)).toThrow(coded("sacred-bad-argument"));
  }
  expect(() => new DerReader(encodeDer(6, new Uint8Array(65))).oid()).toThrow(
    coded("sacred-token-malformed"),
  );
});
