import { aeskw, cbc } from "@noble/ciphers/aes.js";
import { concatBytes, type Random } from "../bytes.ts";
import { encodeDer, TAG } from "../der.ts";
import { type DerReader, encodeOctetString, encodeOid, malformedToken, parseOctetString } from "./der.ts";
import { badArgument, SacredError } from "./errors.ts";

const ID_DATA = "1.2.840.113549.1.7.1";
const AES256_WRAP = "2.16.840.1.101.3.4.1.45";
const AES256_CBC = "2.16.840.1.101.3.4.1.42";
const ENVELOPE_VERSION = 2;
const KEKRI_VERSION = 4;
const KEY_BYTES = 32;
const IV_BYTES = 16;

/** The parts of an EnvelopedData with one key-encryption key (RFC 5652 sections 6.1 and 6.2.3). */
export interface Envelope {
  keyId: Uint8Array;
  wrappedKey: Uint8Array;
  iv: Uint8Array;
  ciphertext: Uint8Array;
}

function checkKey(key: Uint8Array): void {
  if (!(key instanceof Uint8Array) || key.length !== KEY_BYTES)
    throw badArgument(`The key must have ${KEY_BYTES} bytes.`);
}

/** Encrypts `content`, as an OCTET STRING, under a new key that `key` wraps. */
export function sealEnvelope(
  content: Uint8Array,
  key: Uint8Array,
  keyId: Uint8Array,
  random: Random,
): Envelope {
  checkKey(key);
  const contentKey = random(KEY_BYTES);
  const iv = random(IV_BYTES);
  const ciphertext = cbc(contentKey, iv).encrypt(encodeOctetString(content));
  return { keyId, wrappedKey: aeskw(key).encrypt(contentKey), iv, ciphertext };
}

/** Every failure looks the same, and keeps no cause, so that none is a padding oracle. */
export function openEnvelope({ wrappedKey, iv, ciphertext }: Envelope, key: Uint8Array): Uint8Array {
  checkKey(key);
  try {
    return parseOctetString(cbc(aeskw(key).decrypt(wrappedKey), iv).decrypt(ciphertext));
  } catch {
    throw new SacredError("sacred-token-unreadable", "The key is wrong or the token is damaged.");
  }
}

/** The content of an EnvelopedData, without its own tag. */
export function encodeEnvelope({ keyId, wrappedKey, iv, ciphertext }: Envelope): Uint8Array {
  const recipient = encodeDer(
    TAG.context2,
    encodeDer(TAG.integer, Uint8Array.of(KEKRI_VERSION)),
    encodeDer(TAG.sequence, encodeOctetString(keyId)),
    encodeDer(TAG.sequence, encodeOid(AES256_WRAP)),
    encodeOctetString(wrappedKey),
  );
  const encrypted = encodeDer(
    TAG.sequence,
    encodeOid(ID_DATA),
    encodeDer(TAG.sequence, encodeOid(AES256_CBC), encodeOctetString(iv)),
    encodeDer(TAG.primitive0, ciphertext),
  );
  return concatBytes(
    encodeDer(TAG.integer, Uint8Array.of(ENVELOPE_VERSION)),
    encodeDer(TAG.set, recipient),
    encrypted,
  );
}

export function parseEnvelope(fields: DerReader): Envelope {
  fields.version(ENVELOPE_VERSION);
  const [recipient] = fields.required(TAG.set).each(TAG.context2);
  if (!recipient) throw malformedToken("no key-encryption key is among its recipients");
  recipient.version(KEKRI_VERSION);
  const keyId = recipient.required(TAG.sequence).required(TAG.octetString).rest();
  if (recipient.required(TAG.sequence).oid() !== AES256_WRAP)
    throw malformedToken("its key wrap is not AES-256");
  const wrappedKey = recipient.last(TAG.octetString).rest();
  const encrypted = fields.last(TAG.sequence);
  if (encrypted.oid() !== ID_DATA) throw malformedToken("its content is not data");
  const cipher = encrypted.required(TAG.sequence);
  if (cipher.oid() !== AES256_CBC) throw malformedToken("its cipher is not AES-256-CBC");
  const iv = cipher.last(TAG.octetString).rest();
  return { keyId, wrappedKey, iv, ciphertext: encrypted.last(TAG.primitive0).rest() };
}
