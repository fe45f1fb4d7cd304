import type { Duplex } from "node:stream";
import pLimit, { type LimitFunction } from "p-limit";
import { REPLY, Refusal } from "../../../lib/beep/errors.ts";
import type { Transport } from "../../../lib/beep/transport.ts";
import { refuseSession, serveSacred } from "../../../lib/sacred/server.ts";
import { createBackend } from "../backend.ts";
import { reasonOf } from "../errors.ts";
import type { Instance } from "../instance.ts";
import { networkOf } from "./peer.ts";
import { Tally } from "./tally.ts";

/** How long a peer has to take its last bytes after its session has ended. */
const LINGER_MS = 5_000;

/** A connection that is ready for BEEP. */
export interface Arrival {
  kind: "websocket" | "tcp";
  address: string;
  socket: Duplex;
  transport: Transport;
  /** Ends the connection in mid-session. BEEP cannot say why, but a transport may. */
  dismiss(reason: string): void;
}

/** The BEEP sessions of both listeners: admits them, times them out and ends them. */
export class Sessions {
  readonly #instance: Instance;
  readonly #tally = new Tally();
  readonly #open = new Set<{ close(): void }>();
  readonly #inTurn: LimitFunction;
  #closing = false;

  constructor(instance: Instance) {
    this.#instance = instance;
    this.#inTurn = pLimit(instance.limits.requestsInHand);
  }

  /** Serves the connection, or greets it with 421 and the reason. */
  accept(arrival: Arrival): void {
    const { limits } = this.#instance;
    const network = networkOf(arrival.address);
    if (this.#closing) {
      this.#refuse(arrival, "shutdown", "The server is shutting down.");
    } else if (this.#tally.from(network) >= limits.connectionsPerAddress) {
      this.#refuse(
        arrival,
        "address-limit",
        `An address may have ${limits.connectionsPerAddress} connections.`,
      );
    } else if (this.#tally.total >= limits.connections) {
      this.#refuse(arrival, "server-limit", "The server has too many connections. Try again later.");
    } else {
      this.#tally.add(network, arrival.socket);
      this.#serve(arrival, network);
    }
  }

  /** Ends each session once it has answered the request in hand, and admits no more. */
  close(): void {
    this.#closing = true;
    for (const session of this.#open) session.close();
  }

  #refuse(arrival: Arrival, reason: string, text: string): void {
    this.#noteDrop(arrival, reason);
    refuseSession(arrival.transport, new Refusal(REPLY.unavailable, text));
    linger(arrival.socket);
  }

  #serve(arrival: Arrival, network: string): void {
    const { limits, memory, metrics, realm } = this.#instance;
    const { kind, address, socket, transport } = arrival;
    const log = this.#instance.log.child({ address });
    const drop = (reason: string, text: string) => {
      this.#noteDrop(arrival, reason);
      arrival.dismiss(text);
    };
    const idle = setTimeout(drop, limits.idleMs, "idle", `Idle for ${limits.idleMs / 1000} s.`);
    const anonymous = setTimeout(() => {
      if (session.user === null) drop("no-login", `No login within ${limits.loginMs / 1000} s.`);
    }, limits.loginMs);
    const unwatch = memory.watch({
      heldBytes: () => session.heldBytes,
      evict: () => drop("memory", "The server is short of memory. Try again later."),
    });
    const watched: Transport = {
      ...transport,
      listen: (receiver) =>
        transport.listen({
          data(bytes) {
            idle.refresh();
            memory.makeRoom(bytes.length);
            receiver.data(bytes);
          },
          drain: () => receiver.drain(),
          closed(cause) {
            clearTimeout(idle);
            clearTimeout(anonymous);
            unwatch();
            linger(socket);
            receiver.closed(cause);
          },
        }),
    };
    const session = serveSacred(watched, {
      backend: createBackend(this.#instance, network, log),
      realm,
      // Nobody would hear the answer of a session that ended while it waited.
      schedule: (work) => this.#inTurn(() => (this.#open.has(session) ? work() : Promise.reject())),
      onRequest(operation, reply) {
        metrics.requests.inc({ operation, reply });
        log.debug({ account: session.user, operation, reply }, "request");
      },
      onError: (error) => log.error({ reason: reasonOf(error) }, "request failed"),
      onClose: ({ code }) => {
        if (code !== "beep-closed") this.#noteDrop(arrival, code);
      },
    });
    this.#open.add(session);
    metrics.connections.inc({ transport: kind });
    socket.once("close", () => {
      this.#open.delete(session);
      metrics.connections.dec({ transport: kind });
    });
  }

  #noteDrop({ address }: Arrival, reason: string): void {
    this.#instance.metrics.dropped.inc({ reason });
    this.#instance.log.info({ address, reason }, "connection dropped");
  }
}

function linger(socket: Duplex): void {
  if (socket.destroyed) return;
  const timer = setTimeout(() => socket.destroy(), LINGER_MS);
  socket.once("close", () => clearTimeout(timer));
}
