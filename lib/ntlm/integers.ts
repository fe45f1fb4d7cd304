/** Milliseconds from 1601 to 1970. */
const FILETIME_EPOCH = 11_644_473_600_000;
const TICKS_PER_MILLISECOND = 10_000n;

// These avoid DataView, which makes V8 move a small array's bytes off the heap.

/** Reads an unsigned little-endian integer of `size` bytes. Bytes past the end count as zero. */
export function readUint(bytes: Uint8Array, at: number, size: number): number {
  let value = 0;
  for (let index = at + size - 1; index >= at; index--) value = value * 256 + (bytes[index] ?? 0);
  return value;
}

/** Writes a little-endian integer of up to four bytes. */
export function writeUint(bytes: Uint8Array, at: number, size: number, value: number): void {
  for (let index = 0; index < size; index++) bytes[at + index] = value >>> (8 * index);
}

/** Four bytes, little-endian. */
export function encodeUint32(value: number): Uint8Array {
  return Uint8Array.of(value, value >>> 8, value >>> 16, value >>> 24);
}

/** A FILETIME for milliseconds since 1970. */
export function encodeFiletime(milliseconds: number): Uint8Array {
  const ticks = BigInt(Math.floor(milliseconds) + FILETIME_EPOCH) * TICKS_PER_MILLISECOND;
  const bytes = new Uint8Array(8);
  writeUint(bytes, 0, 4, Number(ticks & 0xffff_ffffn));
  writeUint(bytes, 4, 4, Number(ticks >> 32n));
  return bytes;
}

/** Milliseconds since 1970 for a FILETIME. */
export function decodeFiletime(bytes: Uint8Array): number {
  return Math.round(readUint(bytes, 0, 8) / Number(TICKS_PER_MILLISECOND)) - FILETIME_EPOCH;
}
