import { once } from "node:events";
import { createServer } from "node:net";
import { createSecureContext, TLSSocket } from "node:tls";
import { onTestFinished } from "vitest";
import { WebSocketServer } from "ws";
import { socketTransport, webSocketTransport } from "../../lib/sacred/index.ts";
import { MemoryServer } from "../support/sacred-memory.ts";

/** The port of a listener, which is closed with the test. */
export async function portOf(listener) {
  onTestFinished(() => void listener.close());
  await once(listener, "listening");
  return listener.address().port;
}

/** The port of a server that can be tuned for TLS. */
export function listenOnTcp({ cert, key }) {
  const secureContext = createSecureContext({ cert, key });
  const startTls = (socket) => new TLSSocket(socket, { isServer: true, secureContext });
  const server = new MemoryServer();
  return portOf(
    createServer((socket) => server.serve(socketTransport(socket, { startTls }))).listen(0, "127.0.0.1"),
  );
}

/** The URL of a server. */
export async function listenOnWebSocket(
  serve = (socket) => new MemoryServer().serve(webSocketTransport(socket, { secure: true })),
) {
  const listener = new WebSocketServer({ port: 0, host: "127.0.0.1" }).on("connection", serve);
  return `ws://127.0.0.1:${await portOf(listener)}`;
}
