import { setImmediate } from "node:timers/promises";

export const SACRED = "http://iana.org/beep/sacred";
export const SASL = "http://iana.org/beep/SASL/DIGEST-MD5";
export const TLS = "http://iana.org/beep/TLS";

export const blob = (token, attributes = "") =>
  `<blob${attributes}>${Buffer.from(token).toString("base64")}</blob>`;
export const tokenIn = (xml) => Buffer.from(/<blob[^>]*>([^<]*)/.exec(xml)[1], "base64");
export const profile = (uri, xml = "") => `<profile uri='${uri}'>${xml && `<![CDATA[${xml}]]>`}</profile>`;

/**
 * The far end of a transport, worked by the test frame by frame. It shares no code with the engine, and
 * checks the seqno of every frame that it gets. Text has one character a byte.
 */
export class Peer {
  /** Whole messages from the engine. */
  messages = [];
  frames = [];
  seqs = [];
  isClosed = false;
  writable = true;
  /** Whether it opens the engine's window as frames come. */
  acknowledges = true;
  #channels = new Map();
  #partial = new Map();

  constructor(options = {}) {
    this.transport = {
      secure: true,
      listen: (receiver) => {
        this.receiver = receiver;
      },
      write: (bytes) => {
        this.#take(Buffer.from(bytes).toString("latin1"));
        return this.writable;
      },
      close: () => {
        if (this.isClosed) return;
        this.isClosed = true;
        this.receiver.closed();
      },
      ...options,
    };
  }

  channel(number) {
    if (!this.#channels.has(number))
      this.#channels.set(number, { sent: 0, received: 0, end: 4096, msgno: 1 });
    return this.#channels.get(number);
  }

  /** Forgets a channel, or all of them. */
  forget(number?) {
    if (number === undefined) this.#channels.clear();
    else this.#channels.delete(number);
  }

  #take(text) {
    const line = text.slice(0, text.indexOf("\r\n"));
    const [type, number, ...fields] = line.split(" ");
    const state = this.channel(Number(number));
    if (type === "SEQ") {
      this.seqs.push(line);
      state.end = Number(fields[0]) + Number(fields[1]);
      return;
    }
    const payload = text.slice(line.length + 2, -5);
    if (`${state.received} ${payload.length}` !== fields.slice(2).join(" ") || !text.endsWith("END\r\n")) {
      throw new Error(`Bad frame: ${line}`);
    }
    this.frames.push(line);
    state.received += payload.length;
    const whole = (this.#partial.get(number) ?? "") + payload;
    this.#partial.set(number, fields[1] === "*" ? whole : "");
    const xml = whole.slice(whole.indexOf("\r\n\r\n") + 4);
    if (fields[1] === ".")
      this.messages.push({ type, channel: Number(number), msgno: Number(fields[0]), xml });
    else if (this.acknowledges) queueMicrotask(() => this.write(`SEQ ${number} ${state.received} 65536\r\n`));
  }

  write(text) {
    this.receiver.data(Buffer.from(text, "latin1"));
  }

  /** The text of the next frame. */
  frame(type, channel, msgno, payload, more = ".") {
    const state = this.channel(channel);
    const text = `${type} ${channel} ${msgno} ${more} ${state.sent} ${payload.length}\r\n${payload}END\r\n`;
    state.sent += payload.length;
    return text;
  }

  /** Sends a message as far as the window goes, which the engine opens in the same turn if it will. */
  send(type, channel, msgno, xml) {
    const state = this.channel(channel);
    for (let rest = `\r\n${xml}`; rest && state.end > state.sent; ) {
      const part = rest.slice(0, state.end - state.sent);
      rest = rest.slice(part.length);
      this.write(this.frame(type, channel, msgno, part, rest ? "*" : "."));
    }
  }

  /** Takes the next message, or undefined if the engine has gone quiet. */
  async next() {
    await setImmediate();
    return this.messages.shift();
  }

  async greet(...uris) {
    this.send("RPY", 0, 0, `<greeting>${uris.map((uri) => profile(uri)).join("")}</greeting>`);
    return (await this.next()).xml;
  }

  /** Sends a MSG, and gives the reply as its type and XML. */
  async ask(channel, xml) {
    this.send("MSG", channel, this.channel(channel).msgno++, xml);
    const reply = await this.next();
    return reply && `${reply.type} ${reply.xml}`;
  }

  start(number, uri, piggyback = "", attributes = "") {
    return this.ask(0, `<start number='${number}' ${attributes}>${profile(uri, piggyback)}</start>`);
  }

  /** Answers the engine's next MSG, and returns its XML. */
  async answer(xml, type = "RPY") {
    const request = await this.next();
    this.send(type, request.channel, request.msgno, typeof xml === "function" ? xml(request.xml) : xml);
    return request.xml;
  }
}
