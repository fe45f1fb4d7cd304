import { createServer as createHttpServer, type IncomingMessage, type Server } from "node:http";
import { createServer as createHttpsServer } from "node:https";
import type { Duplex } from "node:stream";
import { type WebSocket, WebSocketServer } from "ws";
import type { Transport } from "../../../lib/beep/transport.ts";
import { webSocketTransport } from "../../../lib/beep/websocket-transport.ts";
import type { Instance } from "../instance.ts";
import { peerOf } from "./peer.ts";
import { createRoutes } from "./routes.ts";
import type { Sessions } from "./sessions.ts";

/** The largest WebSocket message. A BEEP message may span any number of them. */
export const MAX_WEBSOCKET_MESSAGE_BYTES = 128 * 1024;

const MAX_UNSENT_PONG_BYTES = 1024 * 1024;
const POLICY_VIOLATION = 1008;
const EXTENSION_ORIGIN = /^[a-z-]+-extension:\/\//;

/** BEEP over WebSocket at any path, beside the HTTP routes. It speaks TLS if there is a certificate. */
export function createWebListener(instance: Instance, sessions: Sessions): Server {
  const { handshakeMs } = instance.limits;
  const options = {
    headersTimeout: handshakeMs,
    requestTimeout: handshakeMs,
    connectionsCheckingInterval: Math.ceil(handshakeMs / 10),
  };
  const server: Server = instance.certificate
    ? createHttpsServer({
        ...options,
        ...instance.certificate.options,
        handshakeTimeout: handshakeMs,
      })
    : createHttpServer(options);
  const upgrader = new WebSocketServer({
    noServer: true,
    clientTracking: false,
    maxPayload: MAX_WEBSOCKET_MESSAGE_BYTES,
    // Any web page may open a WebSocket, even to loopback, and could sign up or use up the visitor's tries.
    verifyClient: ({ origin }, decide) =>
      decide(origin === undefined || EXTENSION_ORIGIN.test(origin), 403, "Web pages may not connect."),
  });
  let warnedOfProxy = false;

  server.on("request", createRoutes(instance));
  server.on("upgrade", (request: IncomingMessage, socket: Duplex, head: Buffer) => {
    upgrader.handleUpgrade(request, socket, head, (webSocket) => {
      const { address, confidential, masked } = peerOf(request, instance.proxies);
      if (masked && !warnedOfProxy) {
        warnedOfProxy = true;
        instance.log.warn(
          { address },
          "a proxy's clients count as one address; see --trust-proxy and X-Forwarded-For",
        );
      }
      const transport = pacedTransport(webSocket, socket, confidential);
      const dismiss = (reason: string) => {
        webSocket.close(POLICY_VIOLATION, reason);
        transport.close();
      };
      sessions.accept({ kind: "websocket", address, socket, transport, dismiss });
    });
  });
  return server;
}

// The WebSocket interface has no backpressure, so a peer that never reads could fill our memory.
function pacedTransport(webSocket: WebSocket, socket: Duplex, secure: boolean): Transport {
  const transport = webSocketTransport(webSocket, { secure });
  webSocket.on("ping", () => {
    if (webSocket.bufferedAmount > MAX_UNSENT_PONG_BYTES) webSocket.terminate();
  });
  return {
    ...transport,
    listen(receiver) {
      socket.on("drain", () => receiver.drain());
      transport.listen(receiver);
    },
    write: (bytes) => transport.write(bytes) && !socket.writableNeedDrain,
  };
}
