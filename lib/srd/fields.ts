import { viewOf } from "../bytes.ts";
import { SrdError } from "./errors.ts";

/** Little-endian 16-bit fields. */
export function uint16(...values: number[]): Uint8Array {
  return Uint8Array.from(values.flatMap((value) => [value, value >>> 8]));
}

/** A little-endian 32-bit field. */
export function uint32(value: number): Uint8Array {
  return uint16(value, value >>> 16);
}

/** Reads the fields of a message or blob in order, and never past its end. */
export class FieldReader {
  readonly #bytes: Uint8Array;
  readonly #subject: string;
  #offset = 0;

  /** `subject` names the structure in errors. */
  constructor(bytes: Uint8Array, subject: string) {
    this.#bytes = bytes;
    this.#subject = subject;
  }

  get remaining(): number {
    return this.#bytes.length - this.#offset;
  }

  bytes(length: number): Uint8Array {
    if (length < 0 || length > this.remaining) throw this.malformed("is cut short");
    this.#offset += length;
    return this.#bytes.subarray(this.#offset - length, this.#offset);
  }

  uint8(): number {
    return viewOf(this.bytes(1)).getUint8(0);
  }

  uint16(order: "little-endian" | "big-endian" = "little-endian"): number {
    return viewOf(this.bytes(2)).getUint16(0, order === "little-endian");
  }

  uint32(): number {
    return viewOf(this.bytes(4)).getUint32(0, true);
  }

  /** Throws unless every byte has been read. */
  end(): void {
    if (this.remaining > 0) throw this.malformed("has bytes after its last field");
  }

  malformed(fault: string): SrdError {
    return new SrdError("srd-malformed", `The SRD ${this.#subject} ${fault}`);
  }
}
