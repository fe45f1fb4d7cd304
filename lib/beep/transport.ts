/** What a transport tells the session that runs on it. */
export interface Receiver {
  /** Bytes arrived, cut anywhere. The session keeps no reference to them. */
  data(bytes: Uint8Array): void;
  /** `write` may be called again. */
  drain(): void;
  /** The connection ended, from either side, or was never made. */
  closed(cause?: unknown): void;
}

/** A reliable byte stream. It needs no way to pause reading: BEEP's windows hold the peer back. */
export interface Transport {
  /** Whether the stream is private and its server authenticated already: TLS, or loopback. */
  readonly secure: boolean;
  /** Called before the first `write`, and again after `startTls` to replace the receiver. */
  listen(receiver: Receiver): void;
  /** Sends or queues all the bytes. False asks for no more until `drain`. */
  write(bytes: Uint8Array): boolean;
  /** Sends what is queued and ends the connection. Tells the receiver at once. May be called twice. */
  close(): void;
  /** Moves the stream under TLS, after the bytes written so far. A failed handshake ends in `closed`. */
  startTls?: ((serverName: string | undefined) => void) | undefined;
}
