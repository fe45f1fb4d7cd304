import { BeepError, protocolError, REPLY, Refusal, refusalFor, tooLarge } from "./errors.ts";
import { MAX_MESSAGE_BYTES } from "./limits.ts";
import {
  encodeClose,
  encodeGreeting,
  encodeProfile,
  encodeStart,
  parseGreeting,
  parseManagementRequest,
  piggybackOf,
  TLS_PROFILE,
  uriOf,
} from "./management.ts";
import {
  encodePayload,
  expectElement,
  negativeReply,
  OK,
  parsePayload,
  parseReply,
  positiveReply,
  unlessError,
} from "./payload.ts";
import { type Reply, Session } from "./session.ts";
import type { Transport } from "./transport.ts";
import type { XmlElement } from "./xml-parser.ts";
import { element } from "./xml-writer.ts";

/** A channel that has been started. */
export interface StartedChannel {
  /** The answer that rode on the reply, or null. An `error` is thrown. */
  piggyback(): XmlElement | null;
  /** Sends a message, and resolves with the answer. An `error` is thrown. */
  request(xml: string): Promise<XmlElement>;
  /** Makes room for a large answer. */
  widen(): void;
}

/** The side of a BEEP session that connects and asks. It offers no profile. */
export class Initiator {
  /** Whether the session is private and its server authenticated. */
  readonly secure: boolean;
  readonly serverName: string;
  readonly #session: Session;
  readonly #profiles: Promise<string[]>;
  #nextChannel = 1;

  private constructor(transport: Transport, serverName: string, secure: boolean) {
    this.secure = secure;
    this.serverName = serverName;
    let settle: { resolve(profiles: string[]): void; reject(error: unknown): void };
    this.#profiles = new Promise((resolve, reject) => {
      settle = { resolve, reject };
    });
    this.#session = new Session(transport, {
      greeting: positiveReply(encodeGreeting([])),
      greeted: (greeting) => settle.resolve(parseGreeting(parseReply(greeting))),
      answer: (channel, payload) =>
        this.#answer(channel, payload).catch((error) => negativeReply(refusalFor(error))),
      closed: (error) => settle.reject(error),
    });
    this.#session.start();
  }

  /** Greets, and tunes for TLS if the transport is not private yet and can be. A failure closes it. */
  static async connect(transport: Transport, serverName: string): Promise<Initiator> {
    try {
      const first = new Initiator(transport, serverName, transport.secure);
      const profiles = await first.#profiles;
      if (transport.secure || !transport.startTls) return first;
      if (!profiles.includes(TLS_PROFILE))
        throw new BeepError("beep-insecure", "The server does not offer TLS.");
      first.#session.mute();
      const ready = element("ready");
      const channel = await first.start(TLS_PROFILE, ready);
      expectElement(channel.piggyback() ?? (await channel.request(ready)), "proceed");
      first.#session.detach();
      transport.startTls(serverName);
      const tuned = new Initiator(transport, serverName, true);
      await tuned.#profiles;
      return tuned;
    } catch (error) {
      transport.close();
      throw error;
    }
  }

  /** Starts a channel, with a first message if one is given. */
  async start(uri: string, piggyback?: string): Promise<StartedChannel> {
    const number = this.#nextChannel;
    this.#nextChannel += 2;
    this.#session.open(number);
    try {
      const profile = await this.#request(
        0,
        encodeStart(number, this.serverName, encodeProfile(uri, piggyback)),
      );
      if (uriOf(profile) !== uri) throw protocolError("The server started another profile.");
      return {
        piggyback() {
          const message = piggybackOf(profile);
          return message && unlessError(message);
        },
        request: (xml) => this.#request(number, xml),
        widen: () => this.#session.widen(number),
      };
    } catch (error) {
      this.#session.release(number);
      throw error;
    }
  }

  /** Allows messages of the size that goes with a login. */
  raiseLimit(): void {
    this.#session.maxMessageBytes = MAX_MESSAGE_BYTES;
  }

  /** Releases the session (RFC 3080 section 2.4). The connection ends whatever the peer answers. */
  async close(): Promise<void> {
    await this.#request(0, encodeClose(0)).catch(() => {});
    this.abort();
  }

  /** Drops the connection. */
  abort(): void {
    this.#session.end();
  }

  async #request(channel: number, xml: string): Promise<XmlElement> {
    const payload = encodePayload(xml);
    if (payload.length > MAX_MESSAGE_BYTES) throw tooLarge(MAX_MESSAGE_BYTES);
    return parseReply(await this.#session.request(channel, payload));
  }

  async #answer(channel: number, payload: Uint8Array | null): Promise<Reply> {
    const request = channel === 0 && payload ? parseManagementRequest(parsePayload(payload)) : null;
    if (request?.type !== "close") throw new Refusal(REPLY.notTaken, "This peer takes no requests.");
    if (request.number === 0) this.#session.finish();
    else if (!this.#session.release(request.number))
      throw new Refusal(REPLY.notTaken, "The channel is busy.");
    return positiveReply(OK);
  }
}
