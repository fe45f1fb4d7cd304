import { protocolError } from "./errors.ts";
import { encodeFrame, type SeqFrame } from "./frames.ts";
import { FRAME_BYTES, INITIAL_WINDOW } from "./limits.ts";

/** A message to send. */
export interface Outgoing {
  type: "MSG" | "RPY" | "ERR";
  msgno: number;
  payload: Uint8Array;
}

/** The sending half of a channel: cuts messages into frames that fit the peer's window. */
export class Outbox {
  readonly #channel: number;
  readonly #queue: Outgoing[] = [];
  #sent = 0;
  #acknowledged = 0;
  #windowEnd = INITIAL_WINDOW;
  /** Payload bytes that are still to be sent. */
  unsentBytes = 0;

  constructor(channel: number) {
    this.#channel = channel;
  }

  get isEmpty(): boolean {
    return this.#queue.length === 0;
  }

  add(message: Outgoing): void {
    this.#queue.push({ ...message });
    this.unsentBytes += message.payload.length;
  }

  /** Ends a request that the peer refused before its last frame (RFC 3080 section 2.6.3). */
  cutShort(msgno: number): void {
    const [message] = this.#queue;
    if (message?.type !== "MSG" || message.msgno !== msgno) return;
    this.unsentBytes -= message.payload.length;
    message.payload = new Uint8Array();
  }

  acknowledge({ ackno, window }: SeqFrame): void {
    const acknowledged = this.#sent - ((this.#sent - ackno) >>> 0);
    if (acknowledged < this.#acknowledged) throw protocolError("A SEQ frame acknowledges the wrong bytes.");
    this.#acknowledged = acknowledged;
    this.#windowEnd = acknowledged + window;
  }

  /** The next frame, or null if there is none or the window is shut. */
  nextFrame(): Uint8Array | null {
    const [message] = this.#queue;
    if (!message) return null;
    const { type, msgno, payload } = message;
    const size = Math.min(payload.length, FRAME_BYTES, Math.max(this.#windowEnd - this.#sent, 0));
    const more = size < payload.length;
    if (more && size === 0) return null;
    const header = { type, channel: this.#channel, msgno, more, seqno: this.#sent >>> 0 };
    if (more) message.payload = payload.subarray(size);
    else this.#queue.shift();
    this.#sent += size;
    this.unsentBytes -= size;
    return encodeFrame(header, payload.subarray(0, size));
  }
}
