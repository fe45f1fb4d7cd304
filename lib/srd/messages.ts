import { concatBytes } from "../bytes.ts";
import { BLOCK_BYTES, checkBlobSize } from "./blobs.ts";
import { FieldReader, uint16, uint32 } from "./fields.ts";
import { checkKeyBits, type SrdKeyBits } from "./groups.ts";

/** "SRD" and a NUL (section 3.2.1.1). */
export const SIGNATURE = 0x00445253;
const FLAG_MAC = 0x0001;
export const FLAG_CBT = 0x0002;
export const FLAG_SKIP = 0x0004;
export const NONCE_BYTES = 32;
export const MAC_BYTES = 32;
const CBT_BYTES = 32;

/** By sequence number. The wire's type is one more. */
const TYPES = ["Initiate", "Offer", "Accept", "Confirm", "Delegate"] as const;
export type MessageType = (typeof TYPES)[number];

interface Bodies {
  Initiate: { ciphers: number; keyBits: SrdKeyBits };
  Offer: {
    ciphers: number;
    keyBits: SrdKeyBits;
    generator: number;
    prime: Uint8Array;
    publicKey: Uint8Array;
    nonce: Uint8Array;
  };
  Accept: { cipher: number; keyBits: SrdKeyBits; publicKey: Uint8Array; nonce: Uint8Array; cbt: Uint8Array };
  Confirm: { cbt: Uint8Array };
  Delegate: { blob: Uint8Array };
}

/** A message of section 3.2.1 without its MAC field. `flags` leaves out FLAG_MAC, which the type implies. */
export type Message<Type extends MessageType = MessageType> = {
  [Each in MessageType]: { type: Each; flags: number } & Bodies[Each];
}[Type];

/** Whether messages of this type end in a MAC. */
export function hasMac(type: MessageType): boolean {
  return type !== "Initiate" && type !== "Offer";
}

/** Writes a message up to its MAC field. */
export function encodeMessage(message: Message): Uint8Array {
  const seqNum = TYPES.indexOf(message.type);
  const flags = message.flags | (hasMac(message.type) ? FLAG_MAC : 0);
  return concatBytes(
    uint32(SIGNATURE),
    Uint8Array.of(seqNum + 1, seqNum),
    uint16(flags),
    ...encodeBody(message),
  );
}

function encodeBody(message: Message): Uint8Array[] {
  switch (message.type) {
    case "Initiate":
      return [uint32(message.ciphers), uint16(message.keyBits / 8, 0)];
    case "Offer": {
      const { ciphers, keyBits, generator, prime, publicKey, nonce } = message;
      return [uint32(ciphers), uint16(keyBits / 8), uint16(generator).reverse(), prime, publicKey, nonce];
    }
    case "Accept":
      return [
        uint32(message.cipher),
        uint16(message.keyBits / 8, 0),
        message.publicKey,
        message.nonce,
        message.cbt,
      ];
    case "Confirm":
      return [message.cbt];
    case "Delegate":
      // Section 3.2.1.6 describes a `reserved` field, which neither its diagram nor the reference has.
      return [uint32(message.blob.length), message.blob];
  }
}

/** Reads a whole message. It checks that the MAC field is there, not what it holds. */
export function parseMessage(bytes: Uint8Array): Message {
  const reader = new FieldReader(bytes, "message");
  if (reader.uint32() !== SIGNATURE) throw reader.malformed("lacks its signature");
  const seqNum = reader.uint8() - 1;
  const type = TYPES[seqNum];
  if (!type) throw reader.malformed("has an unknown type");
  if (reader.uint8() !== seqNum) throw reader.malformed("has the wrong sequence number");
  const flags = reader.uint16();
  if (Boolean(flags & FLAG_MAC) !== hasMac(type)) throw reader.malformed("has the wrong MAC flag");
  const message = parseBody(reader, type, flags & ~FLAG_MAC);
  if (hasMac(type)) reader.bytes(MAC_BYTES);
  reader.end();
  return message;
}

function parseBody(reader: FieldReader, type: MessageType, flags: number): Message {
  if (type === "Confirm") return { type, flags, cbt: reader.bytes(CBT_BYTES) };
  if (type === "Delegate") {
    const size = checkBlobSize(reader.uint32());
    if (size === 0 || size % BLOCK_BYTES !== 0)
      throw reader.malformed("holds a blob that is not whole blocks");
    return { type, flags, blob: reader.bytes(size) };
  }
  const ciphers = reader.uint32();
  const keySize = reader.uint16();
  const keyBits = checkKeyBits(keySize * 8);
  if (type === "Offer") {
    const generator = reader.uint16("big-endian");
    const prime = reader.bytes(keySize);
    // The reference does not pad this key, so its length is whatever the nonce leaves.
    const publicKey = reader.bytes(Math.min(keySize, reader.remaining - NONCE_BYTES));
    return { type, flags, ciphers, keyBits, generator, prime, publicKey, nonce: reader.bytes(NONCE_BYTES) };
  }
  const _reserved = reader.uint16();
  if (type === "Initiate") return { type, flags, ciphers, keyBits };
  const publicKey = reader.bytes(keySize);
  const nonce = reader.bytes(NONCE_BYTES);
  return { type, flags, cipher: ciphers, keyBits, publicKey, nonce, cbt: reader.bytes(CBT_BYTES) };
}
