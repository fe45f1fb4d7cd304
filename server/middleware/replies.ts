import { type IncomingMessage, type ServerResponse, STATUS_CODES } from "node:http";
import type { Server } from "node:net";
import type { Duplex } from "node:stream";
import { TLSSocket } from "node:tls";

export type ReplyHeaders = Readonly<Record<string, string | readonly string[]>>;

/** An answer that the middleware gives in place of the application. */
export interface Reply {
  status: number;
  text: string;
  headers?: ReplyHeaders;
}

/** Browsers keep a connection for the next leg only if the 401 has a short body of known length. */
function complete({ text, headers }: Reply): { headers: ReplyHeaders; body: string } {
  const body = `${text}\n`;
  return {
    body,
    headers: {
      ...headers,
      "Cache-Control": "no-store",
      "Content-Type": "text/plain; charset=utf-8",
      "Content-Length": String(Buffer.byteLength(body)),
      "X-Content-Type-Options": "nosniff",
    },
  };
}

/** Answers an ordinary request. Node discards its unread body and keeps the connection. */
export function sendReply(response: ServerResponse, reply: Reply): void {
  // Something else, such as a timeout, may have answered while the password was being checked.
  if (response.headersSent) return;
  const { headers, body } = complete(reply);
  for (const [name, value] of Object.entries(headers)) response.setHeader(name, value);
  response.writeHead(reply.status).end(body);
}

/** Answers an upgrade request. After a 401 the socket goes back to its server, which reads the next leg. */
export function sendUpgradeReply(request: IncomingMessage, socket: Duplex, reply: Reply): void {
  if (!socket.writable) return;
  const { server } = socket as Duplex & { server?: Server };
  const hasBody =
    Number(request.headers["content-length"] ?? 0) > 0 || "transfer-encoding" in request.headers;
  const keep = server?.listening && reply.status === 401 && !hasBody && !socket.readableEnded;
  const { headers, body } = complete(reply);
  const lines = Object.entries({ ...headers, Connection: keep ? "keep-alive" : "close" }).flatMap(
    ([name, values]) => [values].flat().map((value) => `${name}: ${value}\r\n`),
  );
  socket.write(`HTTP/1.1 ${reply.status} ${STATUS_CODES[reply.status]}\r\n${lines.join("")}\r\n${body}`);
  if (keep) server.emit(socket instanceof TLSSocket ? "secureConnection" : "connection", socket);
  else socket.end(() => socket.destroy());
}
