import { concatBytes } from "./bytes.ts";

/** The first byte of each DER value that SPNEGO and PKCS #15 use. */
export const TAG = {
  integer: 0x02,
  bitString: 0x03,
  octetString: 0x04,
  oid: 0x06,
  enumerated: 0x0a,
  utf8String: 0x0c,
  sequence: 0x30,
  set: 0x31,
  primitive0: 0x80,
  context0: 0xa0,
  context1: 0xa1,
  context2: 0xa2,
  context7: 0xa7,
} as const;

/** Set in the first byte of a length that has more. */
export const LONG_FORM = 0x80;

/** One value, whose content is `parts` joined. */
export function encodeDer(tag: number, ...parts: Uint8Array[]): Uint8Array {
  const length = parts.reduce((sum, part) => sum + part.length, 0);
  const digits: number[] = [];
  for (let rest = length; rest > 0; rest >>>= 8) digits.unshift(rest & 0xff);
  const head = length < LONG_FORM ? [tag, length] : [tag, LONG_FORM + digits.length, ...digits];
  return concatBytes(Uint8Array.from(head), ...parts);
}
