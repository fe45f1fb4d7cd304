import { equalBytes, latin1ToBytes, type Random } from "../bytes.ts";
import { SrdError } from "./errors.ts";
import { bytesToNumber, modPow, numberToBytes, powersOf } from "./modular.ts";
import { MODP_2048, MODP_4096, MODP_8192, SRP_2048 } from "./primes.ts";

/** The Diffie-Hellman key sizes of section 2.2.1, in bits. */
export const KEY_BITS = [2048, 4096, 8192] as const;
export type SrdKeyBits = (typeof KEY_BITS)[number];

/** Just above the 225, 325 and 400 bits that RFC 7919 appendix A advises for safe primes of these sizes. */
const PRIVATE_KEY_BYTES = { 2048: 29, 4096: 41, 8192: 51 };

/** A Diffie-Hellman group. Keys go in and out as big-endian bytes. */
export class Group {
  readonly name: string;
  readonly generator: number;
  readonly prime: Uint8Array;
  readonly #modulus: bigint;
  readonly #generatorTo: (exponent: bigint) => bigint;

  constructor(name: string, generator: number, prime: string) {
    this.name = name;
    this.generator = generator;
    this.prime = latin1ToBytes(atob(prime));
    this.#modulus = bytesToNumber(this.prime);
    this.#generatorTo = powersOf(BigInt(generator), this.#modulus);
  }

  /** The public key, padded to the size of the prime. */
  publicKey(privateKey: Uint8Array): Uint8Array {
    const key = this.#generatorTo(bytesToNumber(privateKey));
    return numberToBytes(this.#checked(key), this.prime.length);
  }

  /** SecretKey, without leading zero bytes, which is how the reference hashes it. */
  secretKey(peerKey: Uint8Array, privateKey: Uint8Array): Uint8Array {
    const base = this.#checked(bytesToNumber(peerKey));
    return numberToBytes(modPow(base, bytesToNumber(privateKey), this.#modulus));
  }

  /** No subgroup check: RFC 5054's generators span the whole group, so it would refuse half of all keys. */
  #checked(key: bigint): bigint {
    if (key > 1n && key < this.#modulus - 1n) return key;
    throw new SrdError("srd-degenerate-key", "An SRD public key is outside the safe range");
  }
}

let groups: Record<SrdKeyBits, readonly [Group, Group]> | undefined;

function groupsOf(keyBits: SrdKeyBits): readonly [Group, Group] {
  groups ??= {
    2048: [new Group("RFC 5054", 2, SRP_2048), new Group("RFC 3526", 2, MODP_2048)],
    4096: [new Group("RFC 5054", 5, MODP_4096), new Group("RFC 3526", 2, MODP_4096)],
    8192: [new Group("RFC 5054", 19, MODP_8192), new Group("RFC 3526", 2, MODP_8192)],
  };
  return groups[keyBits];
}

/** The group that the reference offers, and so do we. The specification names RFC 3526's. */
export function usualGroup(keyBits: SrdKeyBits): Group {
  return groupsOf(keyBits)[0];
}

/** The RFC 5054 or RFC 3526 group with these parameters, or null. */
export function findGroup(keyBits: SrdKeyBits, generator: number, prime: Uint8Array): Group | null {
  return (
    groupsOf(keyBits).find((group) => group.generator === generator && equalBytes(group.prime, prime)) ?? null
  );
}

/** A short private exponent, good for either group of this size. */
export function newPrivateKey(keyBits: SrdKeyBits, random: Random): Uint8Array {
  return random(PRIVATE_KEY_BYTES[keyBits]);
}

/** Returns `bits` if it is one of `allowed`, and throws otherwise. */
export function checkKeyBits(bits: number, allowed: readonly SrdKeyBits[] = KEY_BITS): SrdKeyBits {
  const known = KEY_BITS.find((size) => size === bits);
  if (known && allowed.includes(known)) return known;
  throw new SrdError("srd-key-size", `The SRD key size is ${bits} bits, not ${allowed.join(" or ")}`, {
    details: { bits },
  });
}
