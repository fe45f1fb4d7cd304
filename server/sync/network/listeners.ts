import { once } from "node:events";
import type { AddressInfo, Server, Socket } from "node:net";
import { Server as TlsServer } from "node:tls";
import { reasonOf, ServerError } from "../errors.ts";
import type { Instance } from "../instance.ts";
import type { Certificate } from "./certificate.ts";
import { networkOf } from "./peer.ts";
import { Sessions } from "./sessions.ts";
import { Tally } from "./tally.ts";
import { createTcpListener } from "./tcp.ts";
import { createWebListener } from "./web.ts";

/** Sockets allowed beyond a limit on sessions: those being refused, and plain HTTP requests. */
export const SPARE_SOCKETS = 100;

const BACKLOG = 4096;

/** The two listening ports, and every socket that they have accepted. */
export class Listeners {
  readonly #instance: Instance;
  readonly #sessions: Sessions;
  readonly #servers: Server[] = [];
  readonly #sockets = new Set<Socket>();
  readonly #tally = new Tally();

  constructor(instance: Instance) {
    this.#instance = instance;
    this.#sessions = new Sessions(instance);
  }

  /** Listens for WebSocket and HTTP, and returns the port. */
  openWeb(host: string, port: number): Promise<number> {
    return this.#listen(createWebListener(this.#instance, this.#sessions), host, port, "--port");
  }

  /** Listens for BEEP over TCP, and returns the port. */
  openTcp(host: string, port: number): Promise<number> {
    return this.#listen(createTcpListener(this.#instance, this.#sessions), host, port, "--beep-port");
  }

  /** Gives new connections another certificate. */
  useCertificate(certificate: Certificate): void {
    this.#instance.certificate = certificate;
    for (const server of this.#servers)
      if (server instanceof TlsServer) server.setSecureContext(certificate.options);
  }

  /** Stops listening and waits for the sessions to finish. Those that take too long are cut off. */
  async close(): Promise<void> {
    const closed = this.#servers.map((server) => new Promise((resolve) => server.close(resolve)));
    this.#sessions.close();
    const deadline = setTimeout(() => {
      this.#instance.log.warn({ connections: this.#sockets.size }, "cutting off the remaining connections");
      for (const socket of this.#sockets) socket.destroy();
    }, this.#instance.limits.shutdownMs);
    await Promise.all(closed);
    clearTimeout(deadline);
  }

  async #listen(server: Server, host: string, port: number, flag: string): Promise<number> {
    server.prependListener("connection", (socket) => this.#admit(socket));
    try {
      await once(server.listen({ host, port, backlog: BACKLOG }), "listening");
    } catch (cause) {
      throw cannotListen(host, port, flag, cause);
    }
    server.on("error", (error) =>
      this.#instance.log.error({ reason: reasonOf(error) }, "cannot accept a connection"),
    );
    this.#servers.push(server);
    return (server.address() as AddressInfo).port;
  }

  // Bounds the sockets that never become a session, which `Sessions` does not see.
  #admit(socket: Socket): void {
    const { limits, proxies, metrics } = this.#instance;
    const address = socket.remoteAddress ?? "";
    const network = networkOf(address);
    const crowded =
      !proxies(address) && this.#tally.from(network) >= limits.connectionsPerAddress + SPARE_SOCKETS;
    if (crowded || this.#tally.total >= limits.connections + SPARE_SOCKETS) {
      metrics.dropped.inc({ reason: "flood" });
      socket.destroy();
      return;
    }
    this.#tally.add(network, socket);
    this.#sockets.add(socket);
    socket.once("close", () => this.#sockets.delete(socket));
  }
}

function cannotListen(host: string, port: number, flag: string, cause: unknown): ServerError {
  const reasons: Record<string, string> = {
    EADDRINUSE: `the port is in use. Stop what uses it, or choose another with ${flag}`,
    EACCES: `this user may not use the port. Choose another with ${flag}`,
    EADDRNOTAVAIL: "this machine has no such address. Check --host",
  };
  const reason = reasons[(cause as NodeJS.ErrnoException).code ?? ""] ?? reasonOf(cause);
  return new ServerError("server-cannot-listen", `Cannot listen on ${host} port ${port}: ${reason}.`, {
    cause,
  });
}
