import { once } from "node:events";
import type { IncomingMessage } from "node:http";
import { createServer } from "node:https";
import type { AddressInfo, Socket } from "node:net";
import { AV_CHANNEL_BINDINGS, findAvPair } from "../../lib/ntlm/av-pairs.ts";
import { parseAuthenticate } from "../../lib/ntlm/messages.ts";
import { parseV2Response } from "../../lib/ntlm/ntlm-v2.ts";
import { type Certificates, createCertificates } from "./certificates.ts";
import { type GssContext, startGssapiPeer } from "./gssapi-peer.ts";
import { GSS_ACCOUNTS } from "./ntlm-servers-accounts.ts";
import { type LoggedRequest, serverLog } from "./ntlm-servers-logs.ts";

export { GSSAPI_NEEDS } from "./gssapi-peer.ts";

export interface GssapiSiteOptions {
  /** Default: a new one for `intranet.test` and `*.intranet.test`. */
  certificates?: Certificates;
  /** The certificate in PEM that logins must be bound to. Default: the site's own. */
  boundTo?: string;
}

/**
 * Starts an https site that takes NTLM only with channel binding, as gss-ntlmssp verifies it. Every path is a page
 * with the user in `#user`. That library refuses the 32-byte NEGOTIATE of Chromium's own NTLM.
 */
export async function startGssapiSite(options: GssapiSiteOptions = {}) {
  const certificates = options.certificates ?? createCertificates(["intranet.test", "*.intranet.test"]);
  const peer = startGssapiPeer();
  const connections = new WeakMap<Socket, { context?: GssContext; user?: string | null }>();
  const requests: LoggedRequest[] = [];
  const verdicts: (string | null)[] = [];

  /** Returns the challenge to send, if the request holds a NEGOTIATE message. */
  async function advance({ headers, socket }: IncomingMessage): Promise<Buffer | null> {
    const token = Buffer.from(headers.authorization?.match(/^NTLM (.+)/)?.[1] ?? "", "base64");
    if (token.includes("NTLMSSP\0\x01")) {
      const context = peer.context({ certificate: options.boundTo ?? certificates.cert });
      connections.set(socket, { context });
      return context.step(token).catch(() => null);
    }
    if (token.length) {
      const user = await verify(connections.get(socket)?.context, token).catch(() => null);
      connections.set(socket, { user });
      verdicts.push(user);
    }
    return null;
  }

  const server = createServer(certificates, async (request, response) => {
    const { method = "", url: target = "", socket } = request.resume();
    const connection = socket.remotePort ?? 0;
    const challenge = await advance(request);
    const user = connections.get(socket)?.user ?? null;
    const status = user ? 200 : 401;
    requests.push({ connection, status, method, target, user });
    if (!user) response.setHeader("WWW-Authenticate", `NTLM ${challenge?.toString("base64") ?? ""}`.trim());
    response.writeHead(status, { "Content-Type": "text/html; charset=utf-8", "Cache-Control": "no-store" });
    const body = user ? `<p id="user">${user}</p>` : "<h1>401</h1>";
    response.end(`<!doctype html><title>Intranet</title><link rel="icon" href="data:,">${body}`);
  });
  server.keepAliveTimeout = 60_000;
  await once(server.listen(0, "127.0.0.1"), "listening");

  const sources = [requests, verdicts].map((list) => ({ clear: () => list.splice(0) }));
  return {
    url: `https://intranet.test:${(server.address() as AddressInfo).port}/`,
    certificates,
    accounts: GSS_ACCOUNTS,
    ...serverLog(
      () => [...requests],
      () => verdicts,
      sources,
    ),
    async stop() {
      server.close().closeAllConnections();
      await peer.stop();
      if (!options.certificates) certificates.remove();
    },
  };
}

/** The library refuses a wrong binding but lets an absent one pass, so its presence is checked here. */
async function verify(context: GssContext | undefined, token: Buffer): Promise<string | null> {
  const pairs = parseV2Response(parseAuthenticate(token).ntResponse)?.pairs ?? [];
  if (!context || !findAvPair(pairs, AV_CHANNEL_BINDINGS)?.some(Boolean)) return null;
  await context.step(token);
  return (await context.user()) || null;
}
