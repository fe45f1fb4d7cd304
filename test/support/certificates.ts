import { generateKeyPairSync, type KeyObject, randomBytes, sign, X509Certificate } from "node:crypto";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { encodeDer as der, TAG } from "../../lib/der.ts";
import { encodeOid as oid } from "../../lib/sacred/der.ts";

const sequence = (...parts: Uint8Array[]) => der(TAG.sequence, ...parts);
const extension = (id: string, value: Uint8Array) => sequence(oid(id), der(TAG.octetString, value));
const name = (common: string) =>
  sequence(der(TAG.set, sequence(oid("2.5.4.3"), der(TAG.utf8String, Buffer.from(common)))));

// RFC 5280: basic constraints (4.2.1.9), key usage (4.2.1.3), extended key usage (4.2.1.12), names (4.2.1.6).
const IS_AUTHORITY = extension("2.5.29.19", sequence(der(0x01, Uint8Array.of(0xff))));
const SIGNS_CERTIFICATES = extension("2.5.29.15", der(TAG.bitString, Uint8Array.of(2, 0x04)));
const IS_SERVER = extension("2.5.29.37", sequence(oid("1.3.6.1.5.5.7.3.1")));
const answersTo = (hosts: string[]) =>
  extension(
    "2.5.29.17",
    sequence(der(0x87, Uint8Array.of(127, 0, 0, 1)), ...hosts.map((host) => der(0x82, Buffer.from(host)))),
  );
const ECDSA_WITH_SHA256 = sequence(oid("1.2.840.10045.4.3.2"));

/** A throwaway authority and one server certificate from it, in PEM. Fits `https.createServer`'s options. */
export interface Certificates {
  ca: string;
  cert: string;
  key: string;
  caFile: string;
  certFile: string;
  keyFile: string;
  /** Deletes the files. */
  remove(): void;
}

/**
 * Makes a certificate for 127.0.0.1, localhost and `names`. Browsers refuse `*.test`, so for many hosts ask
 * for a wildcard one level down, such as `*.corp.test`.
 */
export function createCertificates(names: readonly string[] = []): Certificates {
  const folder = mkdtempSync(join(tmpdir(), "postern-certificates-"));
  const [authority, server] = [party(`Postern test CA ${folder.slice(-6)}`), party(names[0] ?? "localhost")];
  const ca = issue(authority, authority, [IS_AUTHORITY, SIGNS_CERTIFICATES]);
  const cert = issue(authority, server, [IS_SERVER, answersTo(["localhost", ...names])]);
  const key = server.privateKey.export({ type: "pkcs8", format: "pem" }).toString();
  const save = (file: string, text: string, mode = 0o644) => {
    writeFileSync(join(folder, file), text, { mode });
    return join(folder, file);
  };
  const files = {
    caFile: save("ca.pem", ca),
    certFile: save("leaf.pem", cert),
    keyFile: save("leaf.key", key, 0o600),
  };
  return { ca, cert, key, ...files, remove: () => rmSync(folder, { recursive: true, force: true }) };
}

type Party = { name: Uint8Array; publicKey: KeyObject; privateKey: KeyObject };

function party(common: string): Party {
  return { name: name(common), ...generateKeyPairSync("ec", { namedCurve: "P-256" }) };
}

function issue(issuer: Party, subject: Party, extensions: Uint8Array[]): string {
  const body = sequence(
    der(TAG.context0, der(TAG.integer, Uint8Array.of(2))),
    der(TAG.integer, Uint8Array.of(1), randomBytes(8)),
    ECDSA_WITH_SHA256,
    issuer.name,
    sequence(daysFromNow(-1), daysFromNow(7)),
    subject.name,
    subject.publicKey.export({ type: "spki", format: "der" }),
    der(0xa3, sequence(...extensions)),
  );
  const signature = der(TAG.bitString, Uint8Array.of(0), sign("sha256", body, issuer.privateKey));
  return new X509Certificate(sequence(body, ECDSA_WITH_SHA256, signature)).toString();
}

function daysFromNow(days: number): Uint8Array {
  const digits = new Date(Date.now() + days * 86_400_000).toISOString().replace(/\D/g, "");
  return der(0x17, Buffer.from(`${digits.slice(2, 14)}Z`));
}
