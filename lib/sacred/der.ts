import { encodeDer, LONG_FORM, TAG } from "../der.ts";
import { badArgument, SacredError } from "./errors.ts";

/** The longest object identifier. */
const MAX_OID_BYTES = 64;

const HIGH_TAG = 0x1f;

export function malformedToken(reason: string): SacredError {
  return new SacredError(
    "sacred-token-malformed",
    `This is not a PKCS #15 token that Postern reads: ${reason}.`,
  );
}

/** An OBJECT IDENTIFIER, from its dotted form. */
export function encodeOid(dotted: string): Uint8Array {
  if (!/^(?:[01]\.[1-3]?\d|2\.\d+)(?:\.\d+)*$/.test(dotted))
    throw badArgument("The object identifier is malformed.");
  const [first = 0n, second = 0n, ...others] = dotted.split(".").map(BigInt);
  const bytes = [first * 40n + second, ...others].flatMap((arc) => {
    const digits = [Number(arc & 0x7fn)];
    for (let rest = arc >> 7n; rest > 0n; rest >>= 7n) digits.unshift(Number(rest & 0x7fn) | 0x80);
    return digits;
  });
  if (bytes.length > MAX_OID_BYTES)
    throw badArgument(`An object identifier may have ${MAX_OID_BYTES} bytes.`);
  return encodeDer(TAG.oid, Uint8Array.from(bytes));
}

export function encodeOctetString(bytes: Uint8Array): Uint8Array {
  return encodeDer(TAG.octetString, bytes);
}

/** The content of `der`, which is one OCTET STRING and no more. */
export function parseOctetString(der: Uint8Array): Uint8Array {
  return new DerReader(der).last(TAG.octetString).rest();
}

/** Reads a run of DER values in order, without copying. BER's other forms of length are refused. */
export class DerReader {
  #bytes: Uint8Array;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  /** The next value's tag, or undefined at the end. */
  get tag(): number | undefined {
    return this.#bytes[0];
  }

  /** The content of the next value, whatever its tag. */
  next(): DerReader {
    const [tag, first] = [this.#bytes[0], this.#bytes[1]];
    if (tag === undefined || first === undefined) throw malformedToken("it is cut short");
    if ((tag & HIGH_TAG) === HIGH_TAG) throw malformedToken("it has an unknown tag");
    const start = first < LONG_FORM ? 2 : 2 + first - LONG_FORM;
    const digits = this.#bytes.subarray(2, start);
    const length = first < LONG_FORM ? first : digits.reduce((sum, digit) => sum * 256 + digit, 0);
    if (first >= LONG_FORM && (length < LONG_FORM || digits[0] === 0))
      throw malformedToken("a length is not DER");
    if (start + length > this.#bytes.length) throw malformedToken("it is cut short");
    const content = new DerReader(this.#bytes.subarray(start, start + length));
    this.#bytes = this.#bytes.subarray(start + length);
    return content;
  }

  optional(tag: number): DerReader | null {
    return this.tag === tag ? this.next() : null;
  }

  required(tag: number): DerReader {
    if (this.tag !== tag) throw malformedToken("a field is missing");
    return this.next();
  }

  /** As `required`, for a value that nothing may follow. */
  last(tag: number): DerReader {
    const content = this.required(tag);
    this.end();
    return content;
  }

  /** The content of each remaining value that has this tag. */
  *each(tag: number): Generator<DerReader> {
    while (this.tag !== undefined) {
      const wanted = this.tag === tag;
      const content = this.next();
      if (wanted) yield content;
    }
  }

  /** Reads an INTEGER that must be `version`. */
  version(version: number): void {
    const bytes = this.required(TAG.integer).rest();
    if (bytes.length !== 1 || bytes[0] !== version) throw malformedToken("it has an unknown version");
  }

  /** Reads an OBJECT IDENTIFIER, in dotted form. */
  oid(): string {
    const bytes = this.required(TAG.oid).rest();
    const invalid = () => malformedToken("an object identifier is malformed");
    if (bytes.length > MAX_OID_BYTES || (bytes.at(-1) ?? 0x80) >= 0x80) throw invalid();
    const arcs: bigint[] = [];
    let arc = 0n;
    for (const byte of bytes) {
      if (arc === 0n && byte === 0x80) throw invalid();
      arc = (arc << 7n) | BigInt(byte & 0x7f);
      if (byte >= 0x80) continue;
      arcs.push(arc);
      arc = 0n;
    }
    const [joint = 0n, ...others] = arcs;
    const first = joint < 80n ? joint / 40n : 2n;
    return [first, joint - first * 40n, ...others].join(".");
  }

  /** The bytes that have not been read. */
  rest(): Uint8Array {
    return this.#bytes;
  }

  end(): void {
    if (this.tag !== undefined) throw malformedToken("it has bytes left over");
  }
}
