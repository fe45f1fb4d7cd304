import { md5 } from "@noble/hashes/legacy.js";
import { sha224, sha256, sha384, sha512 } from "@noble/hashes/sha2.js";
import { bytesToHex, concatBytes, utf8ToBytes } from "../bytes.ts";
import { TAG } from "../der.ts";
import { findDer, parseDer } from "./der.ts";
import { NtlmError } from "./errors.ts";
import { encodeUint32 } from "./integers.ts";

/** The two address types and lengths of a gss_channel_bindings_struct, all zero. */
const NO_ADDRESSES_BYTES = 16;
const RSASSA_PSS = "2a864886f70d01010a";
const SHA1 = "2b0e03021a";

/**
 * RFC 5929 section 4.1: the hash of the certificate's signature, with SHA-256 in place of MD5 and SHA-1.
 * Each pattern lists object identifiers in hex: RSA, ECDSA, DSA, then the bare hash as RSASSA-PSS names it.
 */
const HASHES = [
  [/^(2a864886f70d0101(04|05)|2b0e03021d|2a8648ce3d0401|2a8648ce380403|2b0e03021a)$/, sha256],
  [/^(2a864886f70d01010e|2a8648ce3d040301|608648016503040301|608648016503040204)$/, sha224],
  [/^(2a864886f70d01010b|2a8648ce3d040302|608648016503040302|608648016503040201)$/, sha256],
  [/^(2a864886f70d01010c|2a8648ce3d040303|608648016503040303|608648016503040202)$/, sha384],
  [/^(2a864886f70d01010d|2a8648ce3d040304|608648016503040304|608648016503040203)$/, sha512],
] as const;

/** MsvAvChannelBindings for a leaf certificate in DER. Null where RFC 5929 defines none, as for Ed25519. */
export function certificateBinding(certificate: Uint8Array): Uint8Array | null {
  const algorithm = signatureAlgorithm(certificate);
  const hash = HASHES.find(([pattern]) => pattern.test(algorithm))?.[1];
  return hash ? hashBinding(concatBytes(utf8ToBytes("tls-server-end-point:"), hash(certificate))) : null;
}

/** MD5 of the gss_channel_bindings_struct that holds `applicationData` (section 2.2.2.1). */
export function hashBinding(applicationData: Uint8Array): Uint8Array {
  return md5(
    concatBytes(new Uint8Array(NO_ADDRESSES_BYTES), encodeUint32(applicationData.length), applicationData),
  );
}

function signatureAlgorithm(certificate: Uint8Array): string {
  const body = findDer(certificate, TAG.sequence);
  const identifier = body && parseDer(body)?.[1]?.content;
  const oid = findDer(identifier, TAG.oid);
  if (!oid) throw new NtlmError("ntlm-certificate-invalid", "The TLS certificate is not X.509 in DER");
  if (bytesToHex(oid) !== RSASSA_PSS) return bytesToHex(oid);
  const hash = findDer(identifier, TAG.sequence, TAG.context0, TAG.sequence, TAG.oid);
  return hash ? bytesToHex(hash) : SHA1;
}
