import { randomBytes } from "node:crypto";
import fc from "fast-check";
import { expect, test } from "vitest";
import { encodeBlob, MAX_BLOB_BYTES, parseBlob } from "../../lib/srd/blobs.ts";
import { encodeMessage, parseMessage } from "../../lib/srd/messages.ts";
import { FUZZ_PARAMETERS } from "../support/fuzz.ts";
import { coded, exchange } from "./exchange.ts";

const raw = (name, data) =>
  encodeBlob({ type: "Vendor", name, data: Buffer.from(data, "latin1") }, randomBytes);

test("any text survives a Logon or Change blob", () => {
  const text = fc.string({ unit: "binary" }).filter((value) => !value.includes("\0"));
  const property = fc.property(text, text, text, fc.boolean(), (username, password, newPassword, logon) => {
    for (const blob of [
      { type: "Logon", username, password },
      { type: "Change", username, oldPassword: password, newPassword, logon },
    ]) {
      expect(parseBlob(encodeBlob(blob, randomBytes))).toEqual(blob);
    }
  });
  fc.assert(property, FUZZ_PARAMETERS);
});

test("padding may be absent", () => {
  const blob = Buffer.from("\x08\0\0\0\0\0\0\0Example\0", "latin1");
  expect(parseBlob(Uint8Array.from(blob))).toEqual({
    type: "Vendor",
    name: "Example",
    data: new Uint8Array(),
  });
});

test.each([
  ["Basic", "no colon"],
  ["Basic", "a\0b:c"],
  ["Logon", "\x01\0\x01\0u\0p"],
  ["Logon", "\x01\0\x01\0uxp\0"],
  ["Logon", "\x01\0\x01\0\xff\0p\0"],
  ["Logon", "\x01\0\x01\0u\0p\0more"],
  ["Change", "\x01\0\x01\0\xff\xff\0\0u\0p\0n\0"],
])("a %s blob of %j is malformed", (name, data) => {
  expect(() => parseBlob(raw(name, data))).toThrow(coded("srd-malformed"));
});

test("the limit on a blob holds for sender and receiver", () => {
  const blob = (length) => ({ type: "Vendor", name: "X", data: new Uint8Array(length) });
  const largest = MAX_BLOB_BYTES - 17;
  expect(exchange({ blob: blob(largest) }).data).toHaveLength(largest);
  expect(() => exchange({ blob: blob(largest + 1) })).toThrow(coded("srd-blob-too-large"));
  const oversized = encodeMessage({ type: "Delegate", flags: 0, blob: new Uint8Array(MAX_BLOB_BYTES + 16) });
  expect(() => parseMessage(oversized.subarray(0, 12))).toThrow(coded("srd-blob-too-large"));
});
