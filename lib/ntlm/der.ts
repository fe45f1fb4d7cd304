import { concatBytes } from "../bytes.ts";
import { checkLimit, MAX_DER_ELEMENTS } from "./limits.ts";

export const OCTET_STRING = 0x04;
export const OBJECT_IDENTIFIER = 0x06;
export const ENUMERATED = 0x0a;
export const SEQUENCE = 0x30;
/** Add the number of a constructed, context-specific tag. */
export const CONTEXT = 0xa0;

/** One tag, length and value. */
export interface DerElement {
  tag: number;
  content: Uint8Array;
}

/**
 * Splits `bytes` into elements, one level deep, so nesting costs nothing. Returns null if they do not fill it.
 * SPNEGO and the certificate's algorithm need no more, and an ASN.1 library would outweigh all of NTLM.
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

/** Writes one element of less than 64 KiB. */
export function encodeDer(tag: number, ...parts: Uint8Array[]): Uint8Array {
  const size = parts.reduce((sum, part) => sum + part.length, 0);
  const length = size < 0x80 ? [size] : size < 0x100 ? [0x81, size] : [0x82, size >> 8, size];
  return concatBytes(Uint8Array.of(tag, ...length), ...parts);
}
