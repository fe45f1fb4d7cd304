import { bytesToLatin1, concatBytes, latin1ToBytes } from "../bytes.ts";
import { protocolError } from "./errors.ts";

/** The header of a frame that carries a message, or part of one (RFC 3080 section 2.2.1). */
export interface FrameHeader {
  type: "MSG" | "RPY" | "ERR" | "ANS" | "NUL";
  channel: number;
  msgno: number;
  more: boolean;
  seqno: number;
  size: number;
}

/** Opens a channel's window (RFC 3081 section 3.1.3). */
export interface SeqFrame {
  channel: number;
  ackno: number;
  window: number;
}

/** Takes frames as they arrive, so that one can be refused before its payload is read. */
export interface FrameSink {
  seq(frame: SeqFrame): void;
  begin(header: FrameHeader): void;
  /** The next part of the payload, good only during the call. */
  payload(bytes: Uint8Array): void;
  /** The trailer was right. */
  end(): void;
}

const MAX_NUMBER = 2 ** 31 - 1;
const MAX_SEQNO = 2 ** 32 - 1;
const LONGEST_HEADER = "ANS 2147483647 2147483647 . 4294967295 2147483647 2147483647\r\n".length;
const HEADER = /^(MSG|RPY|ERR|ANS|NUL) (\d+) (\d+) ([.*]) (\d+) (\d+)(?: (\d+))?\r\n$/;
const SEQ = /^SEQ (\d+) (\d+) (\d+)\r\n$/;
const TRAILER = latin1ToBytes("END\r\n");
const LF = 10;

/** A whole frame. */
export function encodeFrame(header: Omit<FrameHeader, "size">, payload: Uint8Array): Uint8Array {
  const { type, channel, msgno, more, seqno } = header;
  const line = `${type} ${channel} ${msgno} ${more ? "*" : "."} ${seqno} ${payload.length}\r\n`;
  return concatBytes(latin1ToBytes(line), payload, TRAILER);
}

/** A SEQ frame. */
export function encodeSeq({ channel, ackno, window }: SeqFrame): Uint8Array {
  return latin1ToBytes(`SEQ ${channel} ${ackno} ${window}\r\n`);
}

function parseNumber(digits: string | undefined, max = MAX_NUMBER): number {
  const value = Number(digits);
  if (value > max) throw protocolError("A number in a frame's header is out of range.");
  return value;
}

function parseHeader(line: string): FrameHeader {
  const [, type, channel, msgno, more, seqno, size, ansno] = HEADER.exec(line) ?? [];
  if (!type || (type === "ANS") !== (ansno !== undefined))
    throw protocolError("A frame's header is malformed.");
  parseNumber(ansno ?? "0");
  return {
    type: type as FrameHeader["type"],
    channel: parseNumber(channel),
    msgno: parseNumber(msgno),
    more: more === "*",
    seqno: parseNumber(seqno, MAX_SEQNO),
    size: parseNumber(size),
  };
}

/** Cuts a byte stream into frames. It holds no more than a header, and is of no use once it has thrown. */
export class FrameReader {
  readonly #sink: FrameSink;
  #line = "";
  #payloadLeft = 0;
  #trailerLeft = 0;

  constructor(sink: FrameSink) {
    this.#sink = sink;
  }

  /** Reads bytes that were cut anywhere. Throws "beep-protocol" at a poorly formed frame. */
  push(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length; ) {
      if (this.#payloadLeft > 0) at += this.#readPayload(bytes.subarray(at, at + this.#payloadLeft));
      else if (this.#trailerLeft > 0) this.#readTrailer(bytes[at++]);
      else at += this.#readHeader(bytes.subarray(at, at + LONGEST_HEADER - this.#line.length));
    }
  }

  #readPayload(bytes: Uint8Array): number {
    this.#payloadLeft -= bytes.length;
    this.#sink.payload(bytes);
    return bytes.length;
  }

  #readTrailer(byte: number | undefined): void {
    if (byte !== TRAILER.at(-this.#trailerLeft)) throw protocolError("A frame does not end in END.");
    if (--this.#trailerLeft === 0) this.#sink.end();
  }

  #readHeader(bytes: Uint8Array): number {
    const length = bytes.indexOf(LF) + 1;
    const line = this.#line + bytesToLatin1(length ? bytes.subarray(0, length) : bytes);
    if (!length && line.length === LONGEST_HEADER) throw protocolError("A frame's header is too long.");
    this.#line = length ? "" : line;
    if (length) this.#takeHeader(line);
    return length || bytes.length;
  }

  #takeHeader(line: string): void {
    const [seq, channel, ackno, window] = SEQ.exec(line) ?? [];
    if (seq) {
      this.#sink.seq({
        channel: parseNumber(channel),
        ackno: parseNumber(ackno, MAX_SEQNO),
        window: parseNumber(window),
      });
      return;
    }
    const header = parseHeader(line);
    this.#payloadLeft = header.size;
    this.#trailerLeft = TRAILER.length;
    this.#sink.begin(header);
  }
}
