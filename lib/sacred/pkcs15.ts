import { randomBytes } from "@noble/hashes/utils.js";
import { decodeUtf8, equalBytes, type Random, utf8ToBytes } from "../bytes.ts";
import { encodeDer, TAG } from "../der.ts";
import { DerReader, encodeOctetString, encodeOid, malformedToken } from "./der.ts";
import { encodeEnvelope, openEnvelope, parseEnvelope, sealEnvelope } from "./envelope.ts";
import { badArgument } from "./errors.ts";

/** Names the key derivation of Postern's vault. It is an OID made from a UUID (ITU-T X.667). */
export const POSTERN_KEYRING_OID = "2.25.208773982805055730708465918331432382606";

/** The longest key identifier or label, as PKCS #15 sets it. */
const MAX_LABEL_BYTES = 255;
/** The flags that `sealToken` writes: six unused bits, then private and modifiable. */
export const PRIVATE_AND_MODIFIABLE = Uint8Array.of(6, 0xc0);

const TOKEN_CONTENT_TYPE = "1.2.840.113549.1.15.3.1";
const TOKEN_VERSION = 0;

/** How a token's key comes from a password. It lies in the clear, and deriving the key is up to the caller. */
export interface TokenKdf {
  /** An object identifier, in dotted form. */
  algorithm: string;
  /** One DER value, or no bytes. */
  parameters: Uint8Array;
}

/** What goes into a token. */
export interface TokenContent {
  /** The envelope hides it but does not authenticate it, so seal it with an AEAD first. */
  content: Uint8Array;
  /** 32 bytes. */
  key: Uint8Array;
  keyId: Uint8Array;
  kdf?: TokenKdf | undefined;
  /** In the clear. Default "vault". */
  label?: string;
  /** In the clear. Default "Postern". */
  application?: string;
}

/** A token that has been read. Nothing authenticates its fields. */
export interface Token {
  keyId: Uint8Array;
  kdf: TokenKdf | null;
  label: string | null;
  /** The content of the object's BIT STRING of flags. */
  flags: Uint8Array | null;
  application: string | null;
  /** The content. Throws "sacred-token-unreadable" for a wrong key and for damage alike. */
  open(key: Uint8Array): Uint8Array;
}

const sequence = (...parts: Uint8Array[]) => encodeDer(TAG.sequence, ...parts);

function short(bytes: Uint8Array): Uint8Array {
  if (bytes.length > MAX_LABEL_BYTES)
    throw badArgument(`A key identifier or label may have ${MAX_LABEL_BYTES} bytes.`);
  return bytes;
}

function encodeLabel(label: string): Uint8Array {
  return encodeDer(TAG.utf8String, short(utf8ToBytes(label)));
}

function encodeKeyManagement(keyId: Uint8Array, { algorithm, parameters }: TokenKdf): Uint8Array {
  const passwordInfo = encodeDer(TAG.context0, sequence(encodeOid(algorithm), parameters));
  return encodeDer(TAG.context0, sequence(encodeOctetString(keyId), passwordInfo));
}

/** A PKCS #15 soft token with one opaque data object, enveloped under `key`. */
export function sealToken(token: TokenContent, random: Random = randomBytes): Uint8Array {
  const { content, key, keyId, kdf, label = "vault", application = "Postern" } = token;
  const envelope = encodeEnvelope(sealEnvelope(content, key, short(keyId), random));
  const object = sequence(
    sequence(encodeLabel(label), encodeDer(TAG.bitString, PRIVATE_AND_MODIFIABLE)),
    sequence(encodeLabel(application)),
    encodeDer(TAG.context1, encodeDer(TAG.context2, envelope)),
  );
  return sequence(
    encodeDer(TAG.integer, Uint8Array.of(TOKEN_VERSION)),
    kdf ? encodeKeyManagement(keyId, kdf) : new Uint8Array(),
    sequence(encodeDer(TAG.context7, encodeDer(TAG.context0, object))),
  );
}

function readLabel(attributes: DerReader): string | null {
  const bytes = attributes.optional(TAG.utf8String)?.rest();
  if (!bytes) return null;
  const label = bytes.length > MAX_LABEL_BYTES ? null : decodeUtf8(bytes);
  if (label === null) throw malformedToken("a label is too long or not UTF-8");
  return label;
}

function findKdf(keyManagement: DerReader, keyId: Uint8Array): TokenKdf | null {
  for (const entry of keyManagement.each(TAG.sequence)) {
    if (!equalBytes(entry.required(TAG.octetString).rest(), keyId)) continue;
    const passwordInfo = entry.optional(TAG.context0);
    if (!passwordInfo) continue;
    readLabel(passwordInfo);
    const identifier = passwordInfo.required(TAG.sequence);
    return { algorithm: identifier.oid(), parameters: identifier.rest() };
  }
  return null;
}

function firstOpaqueObject(objects: DerReader): DerReader {
  for (const dataObjects of objects.each(TAG.context7)) {
    const [object] = dataObjects.optional(TAG.context0)?.each(TAG.sequence) ?? [];
    if (object) return object;
  }
  throw malformedToken("it has no opaque data object");
}

function unwrapContentInfo(fields: DerReader): DerReader {
  if (fields.tag !== TAG.oid) return fields;
  if (fields.oid() !== TOKEN_CONTENT_TYPE) throw malformedToken("it has another content type");
  return fields.last(TAG.context0).last(TAG.sequence);
}

/** Reads the first opaque data object of a token, bare or in a ContentInfo. Throws "sacred-token-malformed". */
export function parseToken(der: Uint8Array): Token {
  const fields = unwrapContentInfo(new DerReader(der).last(TAG.sequence));
  fields.version(TOKEN_VERSION);
  const keyManagement = fields.optional(TAG.context0);
  const object = firstOpaqueObject(fields.last(TAG.sequence));
  const attributes = object.required(TAG.sequence);
  const label = readLabel(attributes);
  const flags = attributes.optional(TAG.bitString)?.rest() ?? null;
  const application = readLabel(object.required(TAG.sequence));
  object.optional(TAG.context0);
  const envelope = parseEnvelope(object.last(TAG.context1).last(TAG.context2));
  const { keyId } = envelope;
  const kdf = keyManagement && findKdf(keyManagement, keyId);
  return { keyId, kdf, label, flags, application, open: (key) => openEnvelope(envelope, key) };
}
