import { BeepError, protocolError, tooLarge } from "./errors.ts";
import { type FrameHeader, FrameReader, type SeqFrame } from "./frames.ts";
import { Inbox } from "./inbox.ts";
import {
  MAX_ANONYMOUS_MESSAGE_BYTES,
  MAX_HELD_MESSAGES,
  MAX_WAITING_REQUESTS,
  MAX_WINDOW,
} from "./limits.ts";
import { Outbox } from "./outbox.ts";
import type { Transport } from "./transport.ts";

/** No further request is taken in hand while this much waits to be sent. */
const BACKLOG_BYTES = 64 * 1024;

/** The answer to a request, or a greeting. */
export interface Reply {
  type: "RPY" | "ERR";
  payload: Uint8Array;
}

/** One side's part in a session. */
export interface Role {
  greeting: Reply;
  /** Gets the peer's greeting. What it throws ends the session. */
  greeted(greeting: Reply): void;
  /** Answers one request at a time, in the order of arrival. `payload` is null if it was over the limit. */
  answer(channel: number, payload: Uint8Array | null): Promise<Reply>;
  closed(error: BeepError): void;
}

interface Channel {
  number: number;
  inbox: Inbox;
  outbox: Outbox;
  nextMsgno: number;
  awaited: { msgno: number; resolve(reply: Reply): void; reject(error: unknown): void }[];
  unanswered: Set<number>;
}

/** Carries messages on channels, under flow control (RFC 3080 section 2.2, RFC 3081). It reads no XML. */
export class Session {
  /** The largest message that the peer may send. */
  maxMessageBytes = MAX_ANONYMOUS_MESSAGE_BYTES;
  readonly #transport: Transport;
  readonly #role: Role;
  readonly #channels = new Map<number, Channel>();
  readonly #waiting: { channel: Channel; msgno: number; payload: Uint8Array | null }[] = [];
  #highestChannel = 0;
  #receivedBytes = 0;
  #greeted = false;
  #answering = false;
  #writable = true;
  #muted = false;
  #lastStep: (() => void) | null = null;
  #ended: BeepError | null = null;

  constructor(transport: Transport, role: Role) {
    this.#transport = transport;
    this.#role = role;
  }

  /** Listens and greets. */
  start(): void {
    let channel = this.#add(0);
    channel.awaited.push({ msgno: channel.nextMsgno++, resolve: this.#role.greeted, reject() {} });
    channel.outbox.add({ ...this.#role.greeting, msgno: 0 });
    const reader = new FrameReader({
      seq: (frame) => this.#takeSeq(frame),
      begin: (header) => {
        channel = this.#beginFrame(header);
      },
      payload: (bytes) => channel.inbox.append(bytes),
      end: () => this.#endFrame(channel),
    });
    this.#transport.listen({
      data: (bytes) => this.#read(reader, bytes),
      drain: () => {
        this.#writable = true;
        this.#advance();
      },
      closed: (cause) => this.end(cause),
    });
    this.#advance();
  }

  open(number: number): void {
    this.#add(number);
  }

  /** Forgets a channel, unless a message on it is under way. Returns whether it is gone. */
  release(number: number): boolean {
    const channel = this.#channels.get(number);
    if (!channel) return true;
    const { inbox, outbox, awaited, unanswered } = channel;
    if (inbox.current || !outbox.isEmpty || awaited.length > 0 || unanswered.size > 0) return false;
    return this.#channels.delete(number);
  }

  /** Opens a channel's window ahead of a large message, which saves a round trip. */
  widen(number: number): void {
    this.#channels.get(number)?.inbox.widen(this.#window);
  }

  /** Sends no more SEQ frames: one would run into a TLS handshake. */
  mute(): void {
    this.#muted = true;
  }

  /** Sends a MSG, and resolves with its reply. */
  request(number: number, payload: Uint8Array): Promise<Reply> {
    const channel = this.#channels.get(number);
    if (this.#ended) return Promise.reject(this.#ended);
    if (!channel) return Promise.reject(new BeepError("beep-closed", "The peer closed the channel."));
    return new Promise((resolve, reject) => {
      const msgno = channel.nextMsgno++;
      channel.awaited.push({ msgno, resolve, reject });
      channel.outbox.add({ type: "MSG", msgno, payload });
      this.#advance();
    });
  }

  /** Takes no more requests. Once the one in hand is answered and all is written, runs `lastStep`. */
  finish(lastStep: () => void = () => this.end()): void {
    this.#lastStep = lastStep;
    this.#advance();
  }

  /** Forgets everything and leaves the transport open, for a tuning reset. */
  detach(): void {
    this.#stop(new BeepError("beep-closed", "The session was reset."));
  }

  /** Ends the session and the connection now. */
  end(cause?: unknown): void {
    if (this.#ended) return;
    const error =
      cause instanceof BeepError
        ? cause
        : new BeepError("beep-closed", "The connection is closed.", { cause });
    this.#stop(error);
    this.#transport.close();
    this.#role.closed(error);
  }

  /** The bytes of unfinished, unanswered and unsent messages. */
  get heldBytes(): number {
    return this.#ended ? 0 : this.#receivedBytes + this.#unsentBytes;
  }

  get #unsentBytes(): number {
    let bytes = 0;
    for (const { outbox } of this.#channels.values()) bytes += outbox.unsentBytes;
    return bytes;
  }

  get #window(): number {
    return Math.min(this.maxMessageBytes, MAX_WINDOW);
  }

  #stop(error: BeepError): void {
    this.#ended ??= error;
    for (const { awaited } of this.#channels.values()) for (const { reject } of awaited) reject(error);
    this.#channels.clear();
    this.#waiting.length = 0;
  }

  #add(number: number): Channel {
    const channel: Channel = {
      number,
      inbox: new Inbox(number),
      outbox: new Outbox(number),
      nextMsgno: 0,
      awaited: [],
      unanswered: new Set(),
    };
    this.#channels.set(number, channel);
    this.#highestChannel = Math.max(this.#highestChannel, number);
    return channel;
  }

  #read(reader: FrameReader, bytes: Uint8Array): void {
    if (this.#ended) return;
    try {
      reader.push(bytes);
    } catch (error) {
      this.end(error);
    }
    this.#advance();
  }

  #takeSeq(frame: SeqFrame): void {
    // A SEQ frame may cross the close of its channel.
    if (frame.channel > this.#highestChannel) throw protocolError("A SEQ frame names an unknown channel.");
    this.#channels.get(frame.channel)?.outbox.acknowledge(frame);
  }

  #beginFrame(header: FrameHeader): Channel {
    const { type, msgno, size } = header;
    const channel = this.#channels.get(header.channel);
    if (!channel) throw protocolError("A frame names an unknown channel.");
    const { inbox, unanswered, awaited } = channel;
    if (type === "ANS" || type === "NUL") throw protocolError("No profile in use has one-to-many replies.");
    if (type !== "MSG") {
      if (awaited[0]?.msgno !== msgno) throw protocolError("A reply is out of turn.");
    } else if (!this.#greeted) throw protocolError("A request came before the greeting.");
    else if (!inbox.current && unanswered.has(msgno)) throw protocolError("A message number is in use.");
    inbox.begin(header);
    if (header.more) inbox.widen(this.#window);
    if (!inbox.discarding && inbox.length + size > this.maxMessageBytes) {
      if (type !== "MSG") throw tooLarge(this.maxMessageBytes);
      this.#receivedBytes -= inbox.length;
      inbox.discard();
      this.#enqueue(channel, msgno, null);
    }
    if (!inbox.discarding) this.#receivedBytes += size;
    if (this.#receivedBytes > MAX_HELD_MESSAGES * this.maxMessageBytes) throw tooLarge(this.maxMessageBytes);
    return channel;
  }

  #endFrame(channel: Channel): void {
    const { inbox, outbox, awaited } = channel;
    if (!inbox.current || inbox.current.more) return;
    const { type, msgno } = inbox.current;
    const payload = inbox.finish();
    if (!payload) return;
    if (type === "RPY" || type === "ERR") {
      this.#greeted = true;
      this.#receivedBytes -= payload.length;
      if (type === "ERR") outbox.cutShort(msgno);
      awaited.shift()?.resolve({ type, payload });
    } else this.#enqueue(channel, msgno, payload);
  }

  #enqueue(channel: Channel, msgno: number, payload: Uint8Array | null): void {
    if (this.#waiting.length >= MAX_WAITING_REQUESTS) {
      throw protocolError(`More than ${MAX_WAITING_REQUESTS} requests wait for an answer.`);
    }
    channel.unanswered.add(msgno);
    this.#waiting.push({ channel, msgno, payload });
  }

  #advance(): void {
    while (this.#writeRound());
    if (this.#ended || this.#answering) return;
    const backlog = this.#unsentBytes;
    if (!this.#lastStep) {
      if (backlog < BACKLOG_BYTES) this.#answerNext();
    } else if (backlog === 0) this.#lastStep();
  }

  /** Gives each channel one frame. A channel whose requests wait gets no more room, which holds the peer back. */
  #writeRound(): boolean {
    let wrote = false;
    for (const { inbox, outbox, unanswered } of this.#channels.values()) {
      if (!this.#writable) return false;
      const frame = (this.#muted || unanswered.size > 0 ? null : inbox.nextSeq()) ?? outbox.nextFrame();
      if (!frame) continue;
      this.#writable = this.#transport.write(frame);
      wrote = true;
    }
    return wrote;
  }

  #answerNext(): void {
    const request = this.#waiting.shift();
    if (!request) return;
    const { channel, msgno, payload } = request;
    this.#answering = true;
    this.#role
      .answer(channel.number, payload)
      .then((reply) => {
        this.#answering = false;
        this.#receivedBytes -= payload?.length ?? 0;
        channel.unanswered.delete(msgno);
        channel.outbox.add({ ...reply, msgno });
        this.#advance();
      })
      .catch((error) => this.end(error));
  }
}
