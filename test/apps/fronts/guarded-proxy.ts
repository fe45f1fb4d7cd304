import http from "node:http";
import { type AuthMiddleware, type AuthOptions, srdAuth, userOf } from "../../../server/middleware/index.ts";
import { NADIA } from "../../support/test-site.ts";
import type { Cell } from "../cell.ts";
import { forward, listen, tunnel } from "../servers.ts";

/** A reverse proxy behind our middleware, which `guardWith` makes from the options that count logons. */
export async function startGuardedProxy(
  cell: Cell,
  target: number,
  guardWith: (options: AuthOptions) => AuthMiddleware,
) {
  const admitted = new WeakSet<http.IncomingMessage>();
  const failed = new Set<http.IncomingMessage>();
  const guard = guardWith({
    throttle: false,
    onLogon: ({ outcome, request }) => (outcome === "success" ? admitted : failed).add(request),
  });
  /** A domain controller also counts an AUTHENTICATE on the wrong connection. */
  function countStray(request: http.IncomingMessage): void {
    const token = Buffer.from(request.headers.authorization?.split(" ")[1] ?? "", "base64");
    if (token.includes("NTLMSSP\0\x03") && !admitted.has(request)) failed.add(request);
  }
  const server = http.createServer(async (request, response) => {
    await guard(request, response, () => {
      request.headers["x-remote-user"] = userOf(request);
      forward(request, response, target);
    });
    countStray(request);
  });
  server.on("upgrade", async (request, socket, head) => {
    const user = await guard.upgrade(request, socket);
    countStray(request);
    if (!user) return;
    request.headers["x-remote-user"] = user;
    tunnel(request, socket, head, target);
  });
  const port = await listen(cell, server);
  return { port, origin: `http://${cell.host}:${port}`, account: NADIA, failures: () => failed.size };
}

/** The same proxy, asking for SRD. */
export function startSrdProxy(cell: Cell, target: number, options: AuthOptions = {}) {
  const verify = ({ username, password }) => username === NADIA.username && password === NADIA.password;
  return startGuardedProxy(cell, target, (counting) => srdAuth({ verify, ...counting, ...options }));
}
