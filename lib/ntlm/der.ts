import { checkLimit, MAX_DER_ELEMENTS } from "./limits.ts";

/** One tag, length and value. */
export interface DerElement {
  tag: number;
  content: Uint8Array;
}

/**
 * Splits `bytes` into elements, one level deep, so nesting costs nothing. Returns null if they do not fill it.
 * SPNEGO and the certificate's algorithm need no more, and an ASN.1 library would outweigh all of NTLM.
 * Unlike the reader of stored tokens, it takes a length that is written longer than it need be.
 */
export function parseDer(bytes: Uint8Array): DerElement[] | null {
  const elements: DerElement[] = [];
  for (let at = 0; at < bytes.length; ) {
    const tag = bytes[at++] ?? 0;
    let length = bytes[at++];
    if (length === undefined || length === 0x80) return null;
    if (length > 0x80) {
      const end = at + length - 0x80;
      for (length = 0; at < end; at++) length = length * 256 + (bytes[at] ?? 0);
    }
    if (at + length > bytes.length) return null;
    checkLimit(elements.length + 1, MAX_DER_ELEMENTS, "elements in a DER value");
    elements.push({ tag, content: bytes.subarray(at, at + length) });
    at += length;
  }
  return elements;
}

/** Descends through the first element with each of `tags` in turn. Returns null if one is missing or broken. */
export function findDer(bytes: Uint8Array | null | undefined, ...tags: number[]): Uint8Array | null {
  let content = bytes;
  for (const tag of tags)
    content = content && parseDer(content)?.find((element) => element.tag === tag)?.content;
  return content ?? null;
}
