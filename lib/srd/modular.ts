import { bytesToHex, hexToBytes } from "../bytes.ts";

/** Reads a big-endian number. */
export function bytesToNumber(bytes: Uint8Array): bigint {
  return BigInt(`0x0${bytesToHex(bytes)}`);
}

/** Writes a big-endian number in `length` bytes, or without leading zero bytes if none is given. */
export function numberToBytes(value: bigint, length?: number): Uint8Array {
  const hex = value.toString(16);
  return hexToBytes(hex.padStart(2 * (length ?? Math.ceil(hex.length / 2)), "0"));
}

/** The exponent in windows of up to four bits that start and end with 1, and the zeros between them. */
const WINDOWS = /0|1(?:[01]{0,2}1)?/g;

/** `base ** exponent % modulus`, by sliding windows. */
export function modPow(base: bigint, exponent: bigint, modulus: bigint): bigint {
  const square = (base * base) % modulus;
  const oddPowers = new Map([["1", base]]);
  for (let odd = 3, power = base; odd < 16; odd += 2) {
    power = (power * square) % modulus;
    oddPowers.set(odd.toString(2), power);
  }
  let result = 1n;
  for (const window of exponent.toString(2).match(WINDOWS) ?? []) {
    for (let bit = 0; bit < window.length; bit++) result = (result * result) % modulus;
    const power = oddPowers.get(window);
    if (power !== undefined) result = (result * power) % modulus;
  }
  return result;
}

/**
 * `modPow` for a base that is used again. It keeps the base's powers for each hexadecimal place, so that
 * later calls need no squaring and take a quarter of the time (Yao's method).
 */
export function powersOf(base: bigint, modulus: bigint): (exponent: bigint) => bigint {
  const places = [base % modulus];
  return (exponent) => {
    const digits = [...exponent.toString(16)].reverse().map((digit) => Number.parseInt(digit, 16));
    for (let power = places.at(-1) ?? base; places.length < digits.length; places.push(power)) {
      for (let bit = 0; bit < 4; bit++) power = (power * power) % modulus;
    }
    let [result, product] = [1n, 1n];
    for (let digit = 15; digit > 0; digit--) {
      for (const [place, power] of places.entries())
        if (digits[place] === digit) product = (product * power) % modulus;
      result = (result * product) % modulus;
    }
    return result;
  };
}
