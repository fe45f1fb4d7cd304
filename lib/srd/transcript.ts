import { concatBytes, equalBytes } from "../bytes.ts";
import { SrdError } from "./errors.ts";
import { computeMac, type SrdKeys } from "./keys.ts";
import {
  encodeMessage,
  FLAG_CBT,
  FLAG_SKIP,
  hasMac,
  MAC_BYTES,
  type Message,
  type MessageType,
  parseMessage,
} from "./messages.ts";

/** MsgBuffers (section 2.1): every message so far as it was on the wire, without its MAC field. */
export class Transcript {
  bytes: Uint8Array;

  constructor(bytes: Uint8Array = new Uint8Array()) {
    this.bytes = bytes;
  }

  /** Records a message of ours and returns it for the wire, with a MAC under `keys` if they are given. */
  send(message: Message, keys?: SrdKeys): Uint8Array {
    const encoded = encodeMessage(message);
    this.bytes = concatBytes(this.bytes, encoded);
    return keys ? concatBytes(encoded, computeMac(keys, this.bytes)) : encoded;
  }

  /** Reads and records the peer's message, which must be of this type. */
  receive<Type extends MessageType>(type: Type, token: Uint8Array): Message<Type> {
    const message = parseMessage(token);
    if (message.type !== type) throw outOfOrder(message.type);
    this.bytes = concatBytes(this.bytes, hasMac(type) ? token.subarray(0, -MAC_BYTES) : token);
    return message as Message<Type>;
  }

  /** Checks the MAC of the message that was received last. */
  verify(token: Uint8Array, keys: SrdKeys): void {
    if (equalBytes(token.subarray(-MAC_BYTES), computeMac(keys, this.bytes))) return;
    throw new SrdError("srd-wrong-mac", "An SRD message was altered, or belongs to another exchange");
  }
}

/** Throws unless a message's flags agree with the exchange's. Unknown bits are ignored. */
export function checkFlags(message: Message, flags: number): void {
  const differing = message.flags ^ flags;
  if (differing & FLAG_CBT) {
    throw new SrdError("srd-channel-binding", "Only one side of the SRD exchange uses channel binding");
  }
  if (differing & FLAG_SKIP) {
    throw new SrdError("srd-skip-mismatch", "Only one side of the SRD exchange skips delegation");
  }
}

/** The error for a `cbt` field that differs from ours. */
export function wrongCbt(): SrdError {
  return new SrdError("srd-channel-binding", "The SRD client and server see different TLS certificates");
}

/** The error for a message that is not the next one, or that follows a failure. */
export function outOfOrder(type: MessageType): SrdError {
  return new SrdError("srd-out-of-order", `The SRD ${type} message is out of order`, { details: { type } });
}
