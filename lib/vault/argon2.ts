import type { KdfCost } from "./kdf.ts";

/** Argon2id of RFC 9106, with no secret and no associated data. */
export type Argon2id = (
  password: Uint8Array,
  salt: Uint8Array,
  cost: KdfCost,
  length: number,
) => Promise<Uint8Array>;

interface Reference {
  memory: WebAssembly.Memory;
  _initialize(): void;
  malloc(length: number): number;
  argon2_hash(...parameters: number[]): number;
}

const TYPE_ID = 2;
const VERSION = 0x13;

/**
 * Runs the reference implementation, as @phi-ag/argon2 builds it with SIMD. It gets no imports, so it can
 * reach nothing. That package's own wrapper is not used: it cuts a password short if it is not ASCII.
 */
export function argon2idFrom(wasm: Uint8Array<ArrayBuffer>): Argon2id {
  let compiled: Promise<WebAssembly.Module> | undefined;
  return async (password, salt, { memoryKiB, passes, lanes }, length) => {
    compiled ??= WebAssembly.compile(wasm);
    // An instance never gives memory back, so each hash gets its own.
    const reference = (await WebAssembly.instantiate(await compiled)).exports as unknown as Reference;
    reference._initialize();
    const heap = () => new Uint8Array(reference.memory.buffer);
    const place = (bytes: Uint8Array): [address: number, length: number] => {
      const address = reference.malloc(bytes.length);
      if (address === 0) throw new RangeError("Argon2id has no memory left");
      heap().set(bytes, address);
      return [address, bytes.length];
    };
    const [secret, tag] = [place(password), place(new Uint8Array(length))];
    const status = reference.argon2_hash(
      passes,
      memoryKiB,
      lanes,
      ...secret,
      ...place(salt),
      ...tag,
      0,
      0,
      TYPE_ID,
      VERSION,
    );
    heap().fill(0, secret[0], secret[0] + password.length);
    if (status !== 0) throw new Error(`Argon2id failed with status ${status}`);
    return heap().slice(tag[0], tag[0] + length);
  };
}
