import { execFileSync } from "node:child_process";
import { createCipheriv, createHash, X509Certificate } from "node:crypto";
import { expect, test } from "vitest";
import { bytesToHex, hexToBytes, utf8ToBytes } from "../../lib/bytes.ts";
import { certificateBinding } from "../../lib/ntlm/channel-binding.ts";
import { md4 } from "../../lib/ntlm/md4.ts";
import { Rc4 } from "../../lib/ntlm/rc4.ts";
import { des } from "../../lib/ntlm/weak/des.ts";
import { describeWith } from "../support/tools.ts";
import { coded } from "./exchange.ts";

const bytesFor = (seed, length) =>
  createHash("shake128", { outputLength: length }).update(`${seed}`).digest();

test("DES agrees with OpenSSL", () => {
  for (let seed = 0; seed < 200; seed++) {
    const [key, block] = [bytesFor(seed, 7), bytesFor(-seed, 8)];
    const bits = BigInt(`0x${bytesToHex(key)}`);
    const spread = Buffer.from(
      [49, 42, 35, 28, 21, 14, 7, 0].map((at) => Number((bits >> BigInt(at)) & 127n) << 1),
    );
    // Triple DES under one key is DES.
    const expected = createCipheriv("des-ede3", Buffer.concat([spread, spread, spread]), null).update(block);
    expect(bytesToHex(des(key, block))).toBe(bytesToHex(expected));
  }
});

describeWith(["openssl"], "against the openssl command", () => {
  const openssl = (args, input) => execFileSync("openssl", args.split(" "), { input, stdio: "pipe" });
  const LEGACY = "-provider legacy -provider default";

  test.each([0, 1, 55, 56, 63, 64, 119, 120, 1000])("MD4 of %i bytes", (length) => {
    const message = utf8ToBytes("é".repeat(length)).subarray(0, length);
    expect(bytesToHex(md4(message))).toBe(bytesToHex(openssl(`dgst ${LEGACY} -md4 -binary`, message)));
  });

  test("RC4, in two calls", () => {
    const [key, message] = [bytesFor(1, 16), bytesFor(2, 1000)];
    const stream = new Rc4(key);
    const ours = Buffer.concat([stream.apply(message.subarray(0, 301)), stream.apply(message.subarray(301))]);
    expect(ours).toEqual(openssl(`enc ${LEGACY} -rc4 -K ${bytesToHex(key)}`, message));
  });

  const EC = "ec -pkeyopt ec_paramgen_curve:P-256";
  const PSS = "rsa:1024 -sigopt rsa_padding_mode:pss";
  const issue = (key) =>
    new X509Certificate(openssl(`req -x509 -config /dev/null -nodes -subj /CN=a -keyout - -newkey ${key}`))
      .raw;

  test.each([
    ["rsa:1024 -md5", "sha256"],
    ["rsa:1024 -sha1", "sha256"],
    ["rsa:1024 -sha224", "sha224"],
    ["rsa:1024 -sha256", "sha256"],
    ["rsa:1024 -sha384", "sha384"],
    ["rsa:1024 -sha512", "sha512"],
    [`${EC} -sha1`, "sha256"],
    [`${EC} -sha256`, "sha256"],
    [`${EC} -sha384`, "sha384"],
    [`${EC} -sha512`, "sha512"],
    [`${PSS} -sha1`, "sha256"],
    [`${PSS} -sha384`, "sha384"],
  ])("a certificate of %s is bound by %s", (key, hash) => {
    const certificate = issue(key);
    const data = Buffer.concat([
      Buffer.from("tls-server-end-point:"),
      createHash(hash).update(certificate).digest(),
    ]);
    const header = Buffer.alloc(20).fill(data.length, 16, 17);
    expect(bytesToHex(certificateBinding(certificate))).toBe(
      createHash("md5").update(header).update(data).digest("hex"),
    );
  });

  test("Ed25519 has no binding, and PEM is not taken for DER", () => {
    const certificate = issue("ed25519");
    expect(certificateBinding(certificate)).toBeNull();
    for (const wrong of [utf8ToBytes(new X509Certificate(certificate).toString()), hexToBytes("3000")]) {
      expect(() => certificateBinding(wrong)).toThrow(coded("ntlm-certificate-invalid"));
    }
  });
});
