/** The RC4 stream cipher. It is broken, and here only because NTLM is defined with it. */
export class Rc4 {
  readonly #state: Uint8Array;
  #i = 0;
  #j = 0;

  /** Starts a stream from a key, or copies another stream at its present position. */
  constructor(source: Uint8Array | Rc4) {
    if (source instanceof Rc4) {
      this.#state = source.#state.slice();
      this.#i = source.#i;
      this.#j = source.#j;
      return;
    }
    this.#state = new Uint8Array(256).map((_, index) => index);
    for (let i = 0, j = 0; i < 256; i++) {
      j = (j + (this.#state[i] ?? 0) + (source[i % source.length] ?? 0)) & 255;
      this.#swap(i, j);
    }
  }

  /** Encrypts or decrypts `data` with the next bytes of the stream. */
  apply(data: Uint8Array): Uint8Array {
    const output = new Uint8Array(data.length);
    for (let at = 0; at < data.length; at++) {
      this.#i = (this.#i + 1) & 255;
      this.#j = (this.#j + (this.#state[this.#i] ?? 0)) & 255;
      output[at] = (data[at] ?? 0) ^ (this.#state[this.#swap(this.#i, this.#j) & 255] ?? 0);
    }
    return output;
  }

  /** Returns the sum of the two entries. */
  #swap(i: number, j: number): number {
    const first = this.#state[i] ?? 0;
    const second = this.#state[j] ?? 0;
    this.#state[i] = second;
    this.#state[j] = first;
    return first + second;
  }
}
