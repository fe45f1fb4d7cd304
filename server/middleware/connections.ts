import type { Socket } from "node:net";
import { LRUCache } from "lru-cache";
import type { NtlmServer } from "../../lib/ntlm/server.ts";
import { EXCHANGE_SECONDS } from "./exchanges.ts";

/** NTLM challenges that wait for an answer, one a connection. Past that, the oldest goes. */
export const MAX_PENDING_CONNECTIONS = 10_000;

/** What NTLM knows of each connection: the exchange that is under way on it, or who logged in on it. */
export class Connections {
  readonly #pending = new LRUCache<Socket, { server: NtlmServer; expiresAt: number }>({
    max: MAX_PENDING_CONNECTIONS,
  });
  readonly #users = new WeakMap<Socket, string>();
  readonly #watched = new WeakSet<Socket>();

  /** Keeps an exchange until its next leg. */
  put(socket: Socket, server: NtlmServer): void {
    this.#pending.set(socket, { server, expiresAt: Date.now() + EXCHANGE_SECONDS * 1000 });
    if (this.#watched.has(socket)) return;
    this.#watched.add(socket);
    socket.once("close", () => this.#pending.delete(socket));
  }

  /** Forgets all about a connection, and returns its exchange unless that has expired. */
  take(socket: Socket): NtlmServer | undefined {
    const pending = this.#pending.get(socket);
    this.#pending.delete(socket);
    this.#users.delete(socket);
    return pending && pending.expiresAt > Date.now() ? pending.server : undefined;
  }

  remember(socket: Socket, username: string): void {
    this.#users.set(socket, username);
  }

  userOn(socket: Socket): string | undefined {
    return this.#users.get(socket);
  }
}
