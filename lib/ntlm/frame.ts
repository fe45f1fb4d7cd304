import { malformed, outOfOrder } from "./errors.ts";
import { VERSION } from "./flags.ts";
import { readUint, writeUint } from "./integers.ts";
import { checkLimit, MAX_TOKEN_BYTES } from "./limits.ts";

/** "NTLMSSP" and a NUL. */
const SIGNATURE = [0x4e, 0x54, 0x4c, 0x4d, 0x53, 0x53, 0x50, 0];
const TYPE_OFFSET = 8;
/** Section 2.2.2.10, for debugging only: 6.1 with no build, as Samba has it, and NTLM revision 15. */
const OUR_VERSION = [6, 1, 0, 0, 0, 0, 0, 15];
const MESSAGE_TYPES = ["NEGOTIATE", "CHALLENGE", "AUTHENTICATE"] as const;

export type MessageType = (typeof MESSAGE_TYPES)[number];

/** Where a message type keeps what all three have (section 2.2). */
export interface Layout {
  type: MessageType;
  /** The size of the oldest form, which may lack the later fields. */
  shortest: number;
  flagsAt: number;
  versionAt: number;
  /** Where the payload starts in what we send. */
  payloadAt: number;
}

/** Whether the token starts as an NTLM message does. */
export function isNtlmMessage(token: Uint8Array): boolean {
  return SIGNATURE.every((byte, index) => token[index] === byte);
}

/** The type of an NTLM message. Throws for any other token. */
export function messageType(token: Uint8Array): MessageType {
  checkLimit(token.length, MAX_TOKEN_BYTES, "bytes in a token");
  const type = isNtlmMessage(token) && MESSAGE_TYPES[readUint(token, TYPE_OFFSET, 4) - 1];
  if (!type) throw malformed("The token is not an NTLM message");
  return type;
}

/** Checks the signature, type and size of a message, and returns its flags. */
export function openFrame(token: Uint8Array, { type, shortest, flagsAt }: Layout): number {
  const found = messageType(token);
  if (found !== type) throw outOfOrder(`Expected an NTLM ${type} message, not ${found}`);
  if (token.length < shortest) throw malformed(`The NTLM ${type} message is cut short`);
  return readUint(token, flagsAt, 4);
}

/** Where the field described at `at` starts. An empty field's offset means nothing, so it is the token's end. */
export function fieldOffset(token: Uint8Array, at: number): number {
  return readUint(token, at, 2) === 0 ? token.length : readUint(token, at + 4, 4);
}

/** The payload that the length and offset at `at` point to, or null if it lies outside the message. */
export function readField(token: Uint8Array, at: number): Uint8Array | null {
  const start = fieldOffset(token, at);
  const end = start + readUint(token, at, 2);
  return end <= token.length && start >= Math.min(at + 8, token.length) ? copyOf(token, start, end) : null;
}

/** A copy of part of a token. `slice` would share the memory of a Node.js Buffer. */
export function copyOf(token: Uint8Array, start = 0, end = token.length): Uint8Array {
  return Uint8Array.prototype.slice.call(token, start, end);
}

/** Writes a message whose payload holds `fields` in turn, each described at its own offset in the header. */
export function encodeFrame(
  layout: Layout,
  flags: number,
  fields: [at: number, value: Uint8Array][],
): Uint8Array {
  let offset = layout.payloadAt;
  const token = new Uint8Array(fields.reduce((sum, [, value]) => sum + value.length, offset));
  token.set(SIGNATURE);
  token[TYPE_OFFSET] = MESSAGE_TYPES.indexOf(layout.type) + 1;
  writeUint(token, layout.flagsAt, 4, flags);
  if (flags & VERSION) token.set(OUR_VERSION, layout.versionAt);
  for (const [at, value] of fields) {
    writeUint(token, at, 2, value.length);
    writeUint(token, at + 2, 2, value.length);
    writeUint(token, at + 4, 4, offset);
    token.set(value, offset);
    offset += value.length;
  }
  return token;
}

/** The sender's system version, such as "10.0.20348", if it is flagged and fits before `payloadAt`. */
export function readVersion(
  token: Uint8Array,
  { flagsAt, versionAt }: Layout,
  payloadAt: number,
): string | null {
  if (!(readUint(token, flagsAt, 4) & VERSION) || versionAt + 8 > Math.min(payloadAt, token.length))
    return null;
  return `${token[versionAt]}.${token[versionAt + 1]}.${readUint(token, versionAt + 2, 2)}`;
}
