import { xchacha20poly1305 } from "@noble/ciphers/chacha.js";
import { randomBytes } from "@noble/hashes/utils.js";
import { bytesToHex, decodeBase64, decodeUtf8, encodeBase64, utf8ToBytes } from "../bytes.ts";

const NONCE_BYTES = 24;
const TAG_BYTES = 16;

/** A random identifier in hex. */
export function randomId(bytes: number): string {
  return bytesToHex(randomBytes(bytes));
}

/** XChaCha20-Poly1305 with `context` as associated data: base64 of nonce, ciphertext and tag. */
export function seal(key: Uint8Array, context: string, plain: Uint8Array): string {
  const nonce = randomBytes(NONCE_BYTES);
  const box = new Uint8Array(NONCE_BYTES + plain.length + TAG_BYTES);
  box.set(nonce);
  xchacha20poly1305(key, nonce, utf8ToBytes(context)).encrypt(plain, box.subarray(NONCE_BYTES));
  // A vault runs to megabytes, which the browsers' own encoder takes in one pass. Node 20 lacks it.
  return (box as { toBase64?(): string }).toBase64?.() ?? encodeBase64(box);
}

/** Returns null unless `sealed` is exactly what `seal` made with this key and context. */
export function unseal(key: Uint8Array, context: string, sealed: string): Uint8Array | null {
  const box = decodeBase64(sealed);
  // Base64 has spare bits at its end, which the tag does not cover.
  if (!box || !sealed.endsWith(encodeBase64(box.subarray(-(box.length % 3 || 3))))) return null;
  try {
    const nonce = box.subarray(0, NONCE_BYTES);
    return xchacha20poly1305(key, nonce, utf8ToBytes(context)).decrypt(box.subarray(NONCE_BYTES));
  } catch {
    return null;
  }
}

export function sealJson(key: Uint8Array, context: string, value: unknown): string {
  return seal(key, context, new TextEncoder().encode(JSON.stringify(value)));
}

/** Returns undefined where `unseal` fails or the content is not JSON. */
export function unsealJson(key: Uint8Array, context: string, sealed: string): unknown {
  const plain = unseal(key, context, sealed);
  return plain ? parseJson(decodeUtf8(plain) ?? "") : undefined;
}

/** Returns undefined for anything but JSON. The parser's own error would quote the text. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
