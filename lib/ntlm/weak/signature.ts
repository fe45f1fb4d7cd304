import { concatBytes } from "../../bytes.ts";
import { DATAGRAM, KEY_56, LM_KEY } from "../flags.ts";
import { encodeUint32 } from "../integers.ts";
import type { Rc4 } from "../rc4.ts";

const CRC32_POLYNOMIAL = 0xedb88320;
const RANDOM_PAD_BYTES = 4;

/** Whether the key is cut to 40 or 56 bits, without extended session security. */
export function cutsBasicKey(flags: number): boolean {
  return (flags & (LM_KEY | DATAGRAM)) !== 0;
}

/** SEALKEY without extended session security (section 3.4.5.3). Both directions share it. */
export function basicSealKey(flags: number, sessionKey: Uint8Array): Uint8Array {
  if (!cutsBasicKey(flags)) return sessionKey;
  if (flags & KEY_56) return Uint8Array.of(...sessionKey.subarray(0, 7), 0xa0);
  return Uint8Array.of(...sessionKey.subarray(0, 5), 0xe5, 0x38, 0xb0);
}

/** What follows the version in a signature without extended session security (section 3.4.4.1). */
export function basicMac(handle: Rc4, sequence: number, message: Uint8Array): Uint8Array {
  const plain = concatBytes(
    new Uint8Array(RANDOM_PAD_BYTES),
    encodeUint32(crc32(message)),
    encodeUint32(sequence),
  );
  return clearRandomPad(handle.apply(plain));
}

/** Senders put anything in RandomPad, so it is compared as zeros. */
export function clearRandomPad(mac: Uint8Array): Uint8Array {
  return Uint8Array.from(mac).fill(0, 0, RANDOM_PAD_BYTES);
}

/** CRC-32 of ISO 3309. */
export function crc32(message: Uint8Array): number {
  let crc = -1;
  for (const byte of message) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? CRC32_POLYNOMIAL : 0);
  }
  return ~crc >>> 0;
}
