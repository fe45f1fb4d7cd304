import { readUint, writeUint } from "./integers.ts";

const BLOCK_BYTES = 64;
/** RFC 1320 section 3.4: for each of the three rounds, the order of the words and the four rotations. */
const WORD_ORDER = [
  0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15,
  0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15,
];
const ROTATIONS = [3, 7, 11, 19, 3, 5, 9, 13, 3, 9, 11, 15];

type State = [number, number, number, number];

/** MD4 (RFC 1320). It is broken, and here only because NTLM is defined with it. */
export function md4(message: Uint8Array): Uint8Array {
  const padded = new Uint8Array(Math.ceil((message.length + 9) / BLOCK_BYTES) * BLOCK_BYTES);
  padded.set(message);
  padded[message.length] = 0x80;
  writeUint(padded, padded.length - 8, 4, message.length << 3);
  writeUint(padded, padded.length - 4, 4, message.length >>> 29);

  let state: State = [0x67452301, 0xefcdab89 | 0, 0x98badcfe | 0, 0x10325476];
  for (let at = 0; at < padded.length; at += BLOCK_BYTES) state = compress(state, padded, at);
  padded.fill(0);

  const digest = new Uint8Array(16);
  for (const [index, word] of state.entries()) writeUint(digest, 4 * index, 4, word);
  return digest;
}

function compress(state: State, bytes: Uint8Array, at: number): State {
  let [a, b, c, d] = state;
  for (let step = 0; step < WORD_ORDER.length; step++) {
    const round = step >> 4;
    const sum = (a + mix(round, b, c, d) + readUint(bytes, at + 4 * (WORD_ORDER[step] ?? 0), 4)) | 0;
    const rotation = ROTATIONS[4 * round + (step & 3)] ?? 0;
    a = d;
    d = c;
    c = b;
    b = (sum << rotation) | (sum >>> (32 - rotation));
  }
  return [(state[0] + a) | 0, (state[1] + b) | 0, (state[2] + c) | 0, (state[3] + d) | 0];
}

function mix(round: number, x: number, y: number, z: number): number {
  if (round === 0) return (x & y) | (~x & z);
  if (round === 1) return ((x & y) | (x & z) | (y & z)) + 0x5a827999;
  return (x ^ y ^ z) + 0x6ed9eba1;
}
