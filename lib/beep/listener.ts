import { type BeepError, REPLY, Refusal, refusalFor, tooLarge } from "./errors.ts";
import { MAX_CHANNELS, MAX_MESSAGE_BYTES, MAX_PIGGYBACK_BYTES } from "./limits.ts";
import {
  encodeGreeting,
  encodeProfile,
  fitsPiggyback,
  type ManagementRequest,
  parseGreeting,
  parseManagementRequest,
  piggybackOf,
  TLS_PROFILE,
  uriOf,
} from "./management.ts";
import {
  encodeError,
  expectElement,
  negativeReply,
  OK,
  parsePayload,
  parseReply,
  positiveReply,
} from "./payload.ts";
import { type Reply, Session } from "./session.ts";
import type { Transport } from "./transport.ts";
import { invalidXml } from "./xml-content.ts";
import type { XmlElement } from "./xml-parser.ts";
import { element } from "./xml-writer.ts";

/** What serves one channel. */
export interface ChannelServer {
  /** Rides on the reply to the start, in place of an answer to what rode on the start. */
  opening?: string;
  /** Answers a message with XML, or throws. */
  answer(message: XmlElement): Promise<string>;
}

/** A profile that a listener serves. */
export interface Profile {
  uri: string;
  /** Whether it is offered and started only on a private session. */
  needsPrivacy: boolean;
  /** Starts a channel, or throws a `Refusal`. */
  start(): ChannelServer;
}

/** What a listener serves, and whom it tells. */
export interface ListenerOptions {
  profiles: readonly Profile[];
  schedule?: (<Result>(work: () => Promise<Result>) => Promise<Result>) | undefined;
  onError?: ((error: unknown) => void) | undefined;
  onClose?: ((error: BeepError) => void) | undefined;
}

/** Greets with an error and ends the connection (RFC 3080 section 2.4). */
export function refuseSession(transport: Transport, refusal: Refusal): void {
  const greeting = negativeReply(refusal);
  const session = new Session(transport, {
    greeting,
    greeted() {},
    answer: async () => greeting,
    closed() {},
  });
  session.start();
  session.finish();
}

/** The side of a BEEP session that accepts the connection and answers. */
export class Listener {
  /** Whether the session is private. */
  secure: boolean;
  /** The name that the initiator gave for us when it first started a channel. */
  serverName: string | undefined;
  readonly #transport: Transport;
  readonly #options: ListenerOptions;
  readonly #channels = new Map<number, ChannelServer>();
  #session!: Session;
  #closing = false;

  constructor(transport: Transport, options: ListenerOptions) {
    this.#transport = transport;
    this.#options = options;
    this.secure = transport.secure;
  }

  /** Listens and greets. */
  start(): void {
    const { schedule = (work) => work() } = this.#options;
    const offered = this.#profiles.filter(({ needsPrivacy }) => this.secure || !needsPrivacy);
    this.#session = new Session(this.#transport, {
      greeting: positiveReply(encodeGreeting(offered.map(({ uri }) => uri))),
      greeted: (greeting) => parseGreeting(parseReply(greeting)),
      answer: (channel, payload) => schedule(() => this.#answer(channel, payload)),
      closed: (error) => this.#options.onClose?.(error),
    });
    this.#session.start();
  }

  /** Allows messages of the size that goes with a login. */
  raiseLimit(): void {
    this.#session.maxMessageBytes = MAX_MESSAGE_BYTES;
  }

  /** Ends the connection once the request in hand is answered. */
  close(): void {
    this.#closing = true;
    this.#session.finish();
  }

  get heldBytes(): number {
    return this.#session.heldBytes;
  }

  get #profiles(): readonly Profile[] {
    const { profiles } = this.#options;
    if (this.secure || !this.#transport.startTls) return profiles;
    const answer = async (message: XmlElement) => {
      expectElement(message, "ready");
      if (!this.#closing) this.#session.finish(() => this.#tune());
      return element("proceed");
    };
    return [{ uri: TLS_PROFILE, needsPrivacy: false, start: () => ({ answer }) }, ...profiles];
  }

  /** Nothing that came in the clear outlives the old session, not even bytes that follow `ready`. */
  #tune(): void {
    this.#session.detach();
    this.#channels.clear();
    try {
      this.#transport.startTls?.(this.serverName);
      this.secure = true;
    } catch (error) {
      this.#options.onError?.(error);
      this.#transport.close();
    }
    this.serverName = undefined;
    this.start();
  }

  async #answer(number: number, payload: Uint8Array | null): Promise<Reply> {
    try {
      if (!payload) throw tooLarge(this.#session.maxMessageBytes);
      const message = parsePayload(payload);
      const channel = this.#channels.get(number);
      const reply = positiveReply(await (channel ? channel.answer(message) : this.#manage(message)));
      if (reply.payload.length > MAX_MESSAGE_BYTES) throw tooLarge(MAX_MESSAGE_BYTES);
      return reply;
    } catch (error) {
      return negativeReply(refusalFor(error, this.#options.onError));
    }
  }

  async #manage(message: XmlElement): Promise<string> {
    const request = parseManagementRequest(message);
    if (request.type === "start") return this.#startChannel(request);
    if (request.number === 0) this.close();
    else if (!this.#channels.has(request.number))
      throw new Refusal(REPLY.notTaken, "The channel is not open.");
    else if (this.#session.release(request.number)) this.#channels.delete(request.number);
    else throw new Refusal(REPLY.notTaken, "The channel is busy.");
    return OK;
  }

  async #startChannel({
    number,
    serverName,
    profiles,
  }: ManagementRequest & { type: "start" }): Promise<string> {
    if (number % 2 === 0) throw invalidXml("The initiator's channels have odd numbers.");
    if (this.#channels.has(number)) throw new Refusal(REPLY.notTaken, "The channel is open already.");
    if (this.#channels.size >= MAX_CHANNELS) {
      throw new Refusal(REPLY.notTaken, `A session may have ${MAX_CHANNELS} channels.`);
    }
    for (const asked of profiles) {
      const profile = this.#profiles.find(({ uri }) => uri === uriOf(asked));
      if (!profile) continue;
      if (profile.needsPrivacy && !this.secure) throw needsTls();
      const channel = profile.start();
      this.serverName ??= serverName;
      this.#channels.set(number, channel);
      this.#session.open(number);
      return encodeProfile(profile.uri, channel.opening ?? (await this.#answerPiggyback(channel, asked)));
    }
    throw new Refusal(REPLY.notTaken, "None of these profiles is offered.");
  }

  async #answerPiggyback(channel: ChannelServer, profile: XmlElement): Promise<string> {
    try {
      const message = piggybackOf(profile);
      const answer = message ? await channel.answer(message) : "";
      if (fitsPiggyback(answer)) return answer;
      throw new Refusal(REPLY.failed, `The answer is over ${MAX_PIGGYBACK_BYTES} bytes. Ask on the channel.`);
    } catch (error) {
      return encodeError(refusalFor(error, this.#options.onError));
    }
  }
}

/** The refusal of what may be done only on a private session. */
export function needsTls(): Refusal {
  return new Refusal(REPLY.encryptionRequired, "This needs a connection under TLS.");
}
