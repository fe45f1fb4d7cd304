import { malformed } from "./errors.ts";
import { readUint, writeUint } from "./integers.ts";

// AvId (section 2.2.2.1).
const AV_EOL = 0;
export const AV_NB_COMPUTER_NAME = 1;
export const AV_NB_DOMAIN_NAME = 2;
export const AV_DNS_COMPUTER_NAME = 3;
export const AV_DNS_DOMAIN_NAME = 4;
export const AV_DNS_TREE_NAME = 5;
export const AV_FLAGS = 6;
export const AV_TIMESTAMP = 7;
export const AV_TARGET_NAME = 9;
export const AV_CHANNEL_BINDINGS = 10;

/** In MsvAvFlags: the AUTHENTICATE message has a MIC. */
export const AV_FLAG_MIC = 0x2;

const HEADER_BYTES = 4;

/** One entry of a target info list. */
export interface AvPair {
  id: number;
  value: Uint8Array;
}

/** Reads pairs up to MsvAvEOL or the end. Returns null if one is cut short or has the wrong size. */
export function parseAvPairs(bytes: Uint8Array): AvPair[] | null {
  const pairs: AvPair[] = [];
  for (let at = 0; at < bytes.length; ) {
    const id = readUint(bytes, at, 2);
    const end = at + HEADER_BYTES + readUint(bytes, at + 2, 2);
    if (end > bytes.length) return null;
    if (id === AV_EOL) break;
    const value = bytes.slice(at + HEADER_BYTES, end);
    if ((id === AV_FLAGS && value.length !== 4) || (id === AV_TIMESTAMP && value.length !== 8)) return null;
    pairs.push({ id, value });
    at = end;
  }
  return pairs;
}

/** Writes the pairs and MsvAvEOL. */
export function encodeAvPairs(pairs: readonly AvPair[]): Uint8Array {
  const bytes = new Uint8Array(
    pairs.reduce((sum, { value }) => sum + HEADER_BYTES + value.length, HEADER_BYTES),
  );
  let at = 0;
  for (const { id, value } of pairs) {
    writeUint(bytes, at, 2, id);
    writeUint(bytes, at + 2, 2, value.length);
    bytes.set(value, at + HEADER_BYTES);
    at += HEADER_BYTES + value.length;
  }
  return bytes;
}

/** The value of the pair `id`. Two are refused: a relay could add one to hide the other. */
export function findAvPair(pairs: readonly AvPair[], id: number): Uint8Array | undefined {
  const found = pairs.filter((pair) => pair.id === id);
  if (found.length > 1) throw malformed(`The NTLM target info has AV pair ${id} twice`);
  return found[0]?.value;
}

/** MsvAvFlags, or zero. */
export function avFlags(pairs: readonly AvPair[]): number {
  const value = findAvPair(pairs, AV_FLAGS);
  return value ? readUint(value, 0, 4) : 0;
}
