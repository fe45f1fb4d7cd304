import { connect as connectTcp } from "node:net";
import { connect as connectTls } from "node:tls";
import { WebSocket } from "ws";
import { socketTransport } from "../../../lib/beep/socket-transport.ts";
import { webSocketTransport } from "../../../lib/beep/websocket-transport.ts";
import { SacredClient } from "../../../lib/sacred/client.ts";

/** An invented account. */
export const ADA = { user: "ada", password: "correct horse battery staple" };

/**
 * Connects over WebSocket, with the `ws` package's options. The client takes the link for private, so that
 * it is the server that refuses one that is not.
 */
export function connect(url, options = {}) {
  return connectOver(new WebSocket(url, options));
}

/** As `connect`, over a socket that the caller has just made. */
export function connectOver(socket) {
  const transport = webSocketTransport(socket, { secure: true });
  return SacredClient.connect(transport, { serverName: new URL(socket.url).hostname });
}

/** Connects over TCP: tuned for TLS under the authority `ca`, or else in the clear. */
export function connectBeep(port, ca) {
  const startTls = (socket) => connectTls({ socket, ca, servername: "localhost" });
  const transport = socketTransport(connectTcp(port, "127.0.0.1"), ca ? { startTls } : { secure: true });
  return SacredClient.connect(transport, { serverName: "localhost" });
}

/** Connects and logs in. */
export async function logIn(url, account = ADA, options = {}) {
  const client = await connect(url, options);
  try {
    await client.login(account);
    return client;
  } catch (error) {
    await client.close();
    throw error;
  }
}

/** Connects, creates the account and logs in. */
export async function signUp(url, account = ADA, options = {}) {
  const client = await connect(url, options);
  try {
    await client.createAccount(account);
    await client.login(account);
    return client;
  } catch (error) {
    await client.close();
    throw error;
  }
}

/** The options of a request that a TLS proxy passed on for `address`. */
export function via(address, protocol = "https") {
  return { headers: { "x-forwarded-for": address, "x-forwarded-proto": protocol } };
}

/** The reply code and text with which the server refuses, or "accepted". */
export function answerTo(request) {
  return request.then(
    () => "accepted",
    (error) => error.message,
  );
}

/** The text stored under a selector. */
export async function textOf(client, selector) {
  return Buffer.from((await client.download(selector)).payload).toString();
}
