// The tables of FIPS 46-3. Bits are numbered from 1, the highest bit of the first byte.
const INITIAL_PERMUTATION = [
  58, 50, 42, 34, 26, 18, 10, 2, 60, 52, 44, 36, 28, 20, 12, 4, 62, 54, 46, 38, 30, 22, 14, 6, 64, 56, 48, 40,
  32, 24, 16, 8, 57, 49, 41, 33, 25, 17, 9, 1, 59, 51, 43, 35, 27, 19, 11, 3, 61, 53, 45, 37, 29, 21, 13, 5,
  63, 55, 47, 39, 31, 23, 15, 7,
];
const PERMUTED_CHOICE_1 = [
  57, 49, 41, 33, 25, 17, 9, 1, 58, 50, 42, 34, 26, 18, 10, 2, 59, 51, 43, 35, 27, 19, 11, 3, 60, 52, 44, 36,
  63, 55, 47, 39, 31, 23, 15, 7, 62, 54, 46, 38, 30, 22, 14, 6, 61, 53, 45, 37, 29, 21, 13, 5, 28, 20, 12, 4,
];
const PERMUTED_CHOICE_2 = [
  14, 17, 11, 24, 1, 5, 3, 28, 15, 6, 21, 10, 23, 19, 12, 4, 26, 8, 16, 7, 27, 20, 13, 2, 41, 52, 31, 37, 47,
  55, 30, 40, 51, 45, 33, 48, 44, 49, 39, 56, 34, 53, 46, 42, 50, 36, 29, 32,
];
const PERMUTATION = [
  16, 7, 20, 21, 29, 12, 28, 17, 1, 15, 23, 26, 5, 18, 31, 10, 2, 8, 24, 14, 32, 27, 3, 9, 19, 13, 30, 6, 22,
  11, 4, 25,
];
/** How far the key's halves have turned by each round. */
const KEY_ROTATIONS = [1, 2, 4, 6, 8, 10, 12, 14, 15, 17, 19, 21, 23, 25, 27, 28];
/** Four rows of sixteen hex digits each. */
const S_BOXES = [
  "e4d12fb83a6c59070f74e2d1a6cb953841e8d62bfc973a50fc8249175b3ea06d",
  "f18e6b34972dc05a3d47f28ec01a69b50e7ba4d158c6932fd8a13f42b67c05e9",
  "a09e63f51dc7b428d709346a285ecbf1d6498f30b12c5ae71ad069874fe3b52c",
  "7de3069a1285bc4fd8b56f03472c1ae9a690cb7df13e52843f06a1d8945bc72e",
  "2c417ab6853fd0e9eb2c47d150fa3986421bad78f9c5630eb8c71e2d6f09a453",
  "c1af92680d34e75baf427c9561de0b389ef528c3704a1db6432c95fabe17608d",
  "4b2ef08d3c975a61d0b7491ae35c2f8614bdc37eaf6805926bd814a7950fe23c",
  "d2846fb1a93e50c71fd8a374c56b0e927b419ce206adf35821e74a8dfc90356b",
];

/** One entry a bit. A login takes three blocks, so this is written to be short and not to be fast. */
type Bits = number[];

/** DES of one block under seven key bytes, which a short `key` fills with zeros (section 6). */
export function des(key: Uint8Array, block: Uint8Array): Uint8Array {
  // The table counts a parity bit in each byte, which this key lacks.
  const keyBits = PERMUTED_CHOICE_1.map((position) => bitOf(key, position - (position >> 3)));
  let bits = INITIAL_PERMUTATION.map((position) => bitOf(block, position));
  for (const rotation of KEY_ROTATIONS) {
    const right = bits.slice(32);
    const mixed = feistel(right, roundKey(keyBits, rotation));
    bits = right.concat(mixed.map((bit, index) => bit ^ (bits[index] ?? 0)));
  }
  const output = new Uint8Array(8);
  for (const [index, position] of INITIAL_PERMUTATION.entries()) {
    const at = (position - 1) >> 3;
    output[at] = (output[at] ?? 0) | ((bits[index ^ 32] ?? 0) << (-position & 7));
  }
  return output;
}

function roundKey(keyBits: Bits, rotation: number): Bits {
  return PERMUTED_CHOICE_2.map(
    (position) => keyBits[(position > 28 ? 28 : 0) + ((position - 1 + rotation) % 28)] ?? 0,
  );
}

function feistel(half: Bits, key: Bits): Bits {
  const nibbles = S_BOXES.map((box, group) => {
    let input = 0;
    for (let bit = 0; bit < 6; bit++) {
      input = (input << 1) | ((half[(4 * group + bit + 31) % 32] ?? 0) ^ (key[6 * group + bit] ?? 0));
    }
    const row = ((input >> 4) & 2) | (input & 1);
    return Number.parseInt(box.charAt(16 * row + ((input >> 1) & 15)), 16);
  });
  return PERMUTATION.map((position) => ((nibbles[(position - 1) >> 2] ?? 0) >> (-position & 3)) & 1);
}

function bitOf(bytes: Uint8Array, position: number): number {
  return ((bytes[(position - 1) >> 3] ?? 0) >> (-position & 7)) & 1;
}
