import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { expect, test } from "vitest";
import { encodeDer } from "../../lib/der.ts";
import { DerReader, encodeOctetString, encodeOid } from "../../lib/sacred/der.ts";
import { openEnvelope, parseEnvelope } from "../../lib/sacred/envelope.ts";
import { POSTERN_KEYRING_OID, sealToken } from "../../lib/sacred/pkcs15.ts";
import { describeWith } from "../support/tools.ts";

const [key, keyId, content] = [randomBytes(32), randomBytes(16), randomBytes(70_000)];
const openssl = (command, input) => execFileSync("openssl", command.split(" "), { input, stdio: "pipe" });
const secret = (bytes) => `-binary -secretkey ${bytes.toString("hex")} -secretkeyid ${keyId.toString("hex")}`;

describeWith(["openssl"], "openssl", () => {
  test("reads our token and opens its envelope", () => {
    const kdf = { algorithm: POSTERN_KEYRING_OID, parameters: encodeOctetString(keyId) };
    const token = sealToken({ content, key, keyId, kdf });
    const listing = `${openssl("asn1parse -inform DER", token)}`;
    expect(listing).toContain(`:${POSTERN_KEYRING_OID}`);
    const [, offset] = /(\d+):d=6 .* cont \[ 2 \]/.exec(listing);
    const envelope = Buffer.concat([Buffer.of(0x30), token.subarray(Number(offset) + 1)]);
    const message = encodeDer(0x30, encodeOid("1.2.840.113549.1.7.3"), encodeDer(0xa0, envelope));
    const plaintext = openssl(`cms -decrypt -inform DER ${secret(key)}`, message);
    expect(plaintext.equals(Buffer.concat([Buffer.from("0483011170", "hex"), content]))).toBe(true);
    expect(() => openssl(`cms -decrypt -inform DER ${secret(randomBytes(32))}`, message)).toThrow();
  });

  test("makes an envelope that we open", () => {
    const message = openssl(`cms -encrypt -aes256 -outform DER ${secret(key)}`, encodeOctetString(content));
    const fields = new DerReader(message).last(0x30);
    fields.oid();
    expect(content.equals(openEnvelope(parseEnvelope(fields.last(0xa0).last(0x30)), key))).toBe(true);
  });
});
