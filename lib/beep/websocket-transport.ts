import { protocolError } from "./errors.ts";
import type { Receiver, Transport } from "./transport.ts";

const CONNECTING = 0;
const OPEN = 1;
const PRIVATE_URL = /^wss:|^ws:\/\/(localhost|127(\.\d{1,3}){3}|\[::1\])(:\d+)?(\/|$)/i;

/** The part of the standard `WebSocket` that the transport uses. The `ws` package has it too. */
export interface WebSocketLike {
  readonly url?: string | undefined;
  readonly readyState: number;
  binaryType: string;
  send(data: Uint8Array<ArrayBuffer>): void;
  close(): void;
  addEventListener(type: "open" | "close" | "error", listener: (event: object) => void): void;
  addEventListener(type: "message", listener: (event: { data: unknown }) => void): void;
}

/**
 * BEEP in binary WebSocket messages, whose boundaries mean nothing. Call it before the socket opens, or in
 * the turn in which it does. `secure` defaults to whether the URL is `wss:` or on loopback.
 */
export function webSocketTransport(socket: WebSocketLike, options: { secure?: boolean } = {}): Transport {
  let receiver: Receiver | undefined;
  let ended: { cause: unknown } | undefined = socket.readyState > OPEN ? { cause: undefined } : undefined;
  const early: Uint8Array[] = [];
  const unsent: Uint8Array[] = [];

  const send = (bytes: Uint8Array) => socket.send(bytes as Uint8Array<ArrayBuffer>);
  const close = (cause?: unknown) => {
    if (ended) return;
    ended = { cause };
    socket.close();
    receiver?.closed(cause);
  };
  socket.binaryType = "arraybuffer";
  socket.addEventListener("close", () => close());
  socket.addEventListener("error", (event) => close("error" in event ? event.error : undefined));
  socket.addEventListener("open", () => {
    for (const bytes of unsent.splice(0)) send(bytes);
    receiver?.drain();
  });
  socket.addEventListener("message", ({ data }) => {
    if (ended) return;
    if (typeof data === "string") close(protocolError("The peer sent a text message."));
    else if (receiver) receiver.data(new Uint8Array(data as ArrayBuffer));
    else early.push(new Uint8Array(data as ArrayBuffer));
  });

  return {
    secure: options.secure ?? PRIVATE_URL.test(socket.url ?? ""),
    listen(next) {
      receiver = next;
      for (const bytes of early.splice(0)) next.data(bytes);
      if (ended) next.closed(ended.cause);
    },
    write(bytes) {
      if (socket.readyState === OPEN) send(bytes);
      else if (socket.readyState === CONNECTING) unsent.push(bytes);
      return socket.readyState === OPEN;
    },
    close: () => close(),
  };
}
