import { bytesToLatin1, latin1ToBytes } from "../bytes.ts";
import { NtlmError } from "./errors.ts";
import { UNICODE } from "./flags.ts";
import { checkLimit, MAX_NAME_LENGTH } from "./limits.ts";

/** Who logs in, as the AUTHENTICATE message spells it. */
export interface NtlmIdentity {
  /** Without the domain, unless it has the form `user@domain`. */
  user: string;
  /** May be empty. */
  domain: string;
}

/** Splits `DOMAIN\user` at the first backslash. Any other name, `user@domain` too, goes whole. */
export function splitUsername(username: string): NtlmIdentity {
  const at = username.indexOf("\\");
  return { domain: username.slice(0, Math.max(at, 0)), user: username.slice(at + 1) };
}

/** UTF-16LE, unit for unit. */
export function encodeUtf16(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length * 2);
  for (let index = 0; index < text.length; index++) {
    const unit = text.charCodeAt(index);
    bytes[2 * index] = unit;
    bytes[2 * index + 1] = unit >> 8;
  }
  return bytes;
}

/** Reads UTF-16LE, unit for unit, so that a name hashes as it was sent. An odd last byte is dropped. */
export function decodeUtf16(bytes: Uint8Array): string {
  let text = "";
  for (let at = 0; at + 1 < bytes.length; at += 2) {
    text += String.fromCharCode((bytes[at] ?? 0) | ((bytes[at + 1] ?? 0) << 8));
  }
  return text;
}

/** Whether every OEM code page writes `text` the same way. */
export function isAscii(text: string): boolean {
  return !/[\x80-\uffff]/.test(text);
}

/** A name in the character set that `flags` choose. The peer's OEM code page is unknown, so only ASCII fits. */
export function encodeName(name: string, flags: number): Uint8Array {
  checkLimit(name.length, MAX_NAME_LENGTH, "characters in a name");
  if (flags & UNICODE) return encodeUtf16(name);
  if (isAscii(name)) return latin1ToBytes(name);
  throw new NtlmError("ntlm-name-not-ascii", "The NTLM peer takes no Unicode, and the name is not ASCII");
}

/** Reads a name in the character set that `flags` choose, taking OEM as ISO 8859-1. */
export function decodeName(bytes: Uint8Array, flags: number): string {
  checkLimit(flags & UNICODE ? bytes.length / 2 : bytes.length, MAX_NAME_LENGTH, "characters in a name");
  return flags & UNICODE ? decodeUtf16(bytes) : bytesToLatin1(bytes);
}
