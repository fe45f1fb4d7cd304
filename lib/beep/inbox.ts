import { protocolError } from "./errors.ts";
import { encodeSeq, type FrameHeader } from "./frames.ts";
import { INITIAL_WINDOW } from "./limits.ts";

const NOTHING = new Uint8Array();

/** The receiving half of a channel: checks frames against our window and joins them into messages. */
export class Inbox {
  readonly #channel: number;
  #received = 0;
  #window = INITIAL_WINDOW;
  #windowEnd = INITIAL_WINDOW;
  #buffer = NOTHING;
  /** The latest frame of the unfinished message, if there is one. */
  current: FrameHeader | null = null;
  /** What is held of the unfinished message. */
  length = 0;
  /** Whether the rest of the unfinished message is thrown away. */
  discarding = false;

  constructor(channel: number) {
    this.#channel = channel;
  }

  begin(header: FrameHeader): void {
    const { current } = this;
    if (header.seqno !== this.#received >>> 0) throw protocolError("A frame has the wrong sequence number.");
    if (this.#received + header.size > this.#windowEnd) throw protocolError("A frame overruns the window.");
    if (current && (current.type !== header.type || current.msgno !== header.msgno)) {
      throw protocolError("A frame interrupts another message on its channel.");
    }
    this.current = header;
  }

  append(bytes: Uint8Array): void {
    this.#received += bytes.length;
    if (this.discarding) return;
    const length = this.length + bytes.length;
    if (length > this.#buffer.length) {
      const grown = new Uint8Array(Math.max(length, 2 * this.#buffer.length));
      grown.set(this.#buffer);
      this.#buffer = grown;
    }
    this.#buffer.set(bytes, this.length);
    this.length = length;
  }

  discard(): void {
    this.discarding = true;
    this.#buffer = NOTHING;
    this.length = 0;
  }

  /** Ends the message. Returns its payload, or null if it was discarded. */
  finish(): Uint8Array | null {
    const payload = this.discarding ? null : this.#buffer.subarray(0, this.length);
    this.discard();
    this.discarding = false;
    this.current = null;
    return payload;
  }

  widen(window: number): void {
    this.#window = Math.max(this.#window, window);
  }

  /** A SEQ frame, once half the window is used. A discarded message gets no more room. */
  nextSeq(): Uint8Array | null {
    if (this.discarding || this.#windowEnd - this.#received > this.#window / 2) return null;
    this.#windowEnd = this.#received + this.#window;
    return encodeSeq({ channel: this.#channel, ackno: this.#received >>> 0, window: this.#window });
  }
}
