import type { Receiver, Transport } from "./transport.ts";

/** The part of Node's `net.Socket` and `tls.TLSSocket` that the transport uses. */
export interface SocketLike {
  readonly connecting?: boolean;
  on(event: "data", listener: (bytes: Uint8Array) => void): unknown;
  on(event: "error", listener: (error: unknown) => void): unknown;
  on(event: "drain" | "end" | "close", listener: () => void): unknown;
  removeAllListeners(event: "data"): unknown;
  setNoDelay(noDelay: boolean): unknown;
  write(bytes: Uint8Array): boolean;
  end(callback: () => void): unknown;
  destroy(): unknown;
}

/** How a socket becomes private. With neither option, only an Info request is possible. */
export interface SocketOptions<Socket> {
  /** The socket is private as it is: under TLS, or on loopback. Default false. */
  secure?: boolean;
  /** Wraps the socket for TLS tuning: `tls.connect` for a client, `new tls.TLSSocket` for a server. */
  startTls?: ((socket: Socket, serverName: string | undefined) => SocketLike) | undefined;
}

/** BEEP over TCP (RFC 3081), for either side. The socket may still be connecting. */
export function socketTransport<Socket extends SocketLike>(
  socket: Socket,
  { secure = false, startTls }: SocketOptions<Socket> = {},
): Transport {
  let current: SocketLike = socket;
  let receiver: Receiver | undefined;
  let ended: { cause: unknown } | undefined;

  const end = (cause?: unknown) => {
    if (ended) return;
    ended = { cause };
    receiver?.closed(cause);
  };
  const watch = () => {
    current.on("drain", () => receiver?.drain());
    current.on("error", end);
    current.on("end", () => end());
    current.on("close", () => end());
  };
  socket.setNoDelay(true);
  watch();

  return {
    secure,
    listen(next) {
      receiver = next;
      if (ended) next.closed(ended.cause);
      else current.on("data", (bytes) => next.data(bytes));
    },
    write: (bytes) => !ended && current.write(bytes),
    close() {
      if (current.connecting) current.destroy();
      else current.end(() => current.destroy());
      end();
    },
    startTls:
      startTls &&
      ((serverName) => {
        socket.removeAllListeners("data");
        current = startTls(socket, serverName);
        watch();
      }),
  };
}
