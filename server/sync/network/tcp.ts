import { createServer, type Server, type Socket } from "node:net";
import { TLSSocket } from "node:tls";
import { socketTransport } from "../../../lib/beep/socket-transport.ts";
import type { Instance } from "../instance.ts";
import type { Sessions } from "./sessions.ts";

/** BEEP over TCP (RFC 3081). Until a session is tuned for TLS, it may only ask for Info. */
export function createTcpListener(instance: Instance, sessions: Sessions): Server {
  return createServer((socket) => {
    if (socket.destroyed) return;
    const secureContext = instance.certificate?.context;
    const startTls = (plain: Socket) => new TLSSocket(plain, { isServer: true, secureContext });
    const transport = socketTransport(socket, { startTls: secureContext && startTls });
    sessions.accept({
      kind: "tcp",
      address: socket.remoteAddress ?? "",
      socket,
      transport,
      dismiss: transport.close,
    });
  });
}
