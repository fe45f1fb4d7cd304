export { equalBytes } from "@noble/ciphers/utils.js";
export { bytesToHex, concatBytes, hexToBytes, utf8ToBytes } from "@noble/hashes/utils.js";

/** A source of cryptographically strong random bytes. Protocol code takes one as an argument. */
export type Random = (length: number) => Uint8Array;

const CHUNK = 0x2000;
const strictUtf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

/** Reads each byte as one ISO 8859-1 character. */
export function bytesToLatin1(bytes: Uint8Array): string {
  let text = "";
  for (let start = 0; start < bytes.length; start += CHUNK) {
    text += Reflect.apply(String.fromCharCode, null, bytes.subarray(start, start + CHUNK));
  }
  return text;
}

/** Writes each character as one byte. The caller knows that all are below U+0100. */
export function latin1ToBytes(text: string): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return bytes;
}

/** Padded base64 (RFC 4648 section 4). */
export function encodeBase64(bytes: Uint8Array): string {
  return btoa(bytesToLatin1(bytes));
}

/** `atob` checks the alphabet many times faster than a regular expression, but lets white space pass. */
function base64ToLatin1(text: string): string | null {
  if (/[\t\n\f\r ]/.test(text)) return null;
  try {
    return atob(text);
  } catch {
    return null;
  }
}

/** Whether `decodeBase64` would read it. */
export function isBase64(text: string): boolean {
  return base64ToLatin1(text) !== null;
}

/** Reads base64, padded or not. Returns null for anything else, white space included. */
export function decodeBase64(text: string): Uint8Array<ArrayBuffer> | null {
  const latin1 = base64ToLatin1(text);
  return latin1 === null ? null : latin1ToBytes(latin1);
}

/** Reads UTF-8 exactly, keeping a byte-order mark. Returns null if it is malformed. */
export function decodeUtf8(bytes: Uint8Array): string | null {
  try {
    return strictUtf8.decode(bytes);
  } catch {
    return null;
  }
}

/** A DataView over exactly these bytes. */
export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}
