import { randomBytes } from "node:crypto";
import { once } from "node:events";
import http from "node:http";
import https from "node:https";
import { onTestFinished } from "vitest";
import { WebSocketServer } from "ws";
import { parseChallenges } from "../../../lib/http-auth/challenges.ts";
import { userOf } from "../../../server/middleware/index.ts";
import { startAnyHandshake } from "../../support/handshakes.ts";

export const ACCOUNT = { username: "CORP\\zoë", password: "Grüße-€-密码-🔑" };

/** Listens on loopback until the test ends, and gives the URL. */
export async function listen(server): Promise<string> {
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.close();
    server.closeAllConnections();
  });
  return `${server instanceof https.Server ? "https" : "http"}://127.0.0.1:${server.address().port}/`;
}

/** An application behind `auth` that records what reaches it. Its WebSocket says who connected. */
export async function startSite(auth, tls?) {
  const seen = [];
  const application = async (request, response) => {
    const body = Buffer.concat(await request.toArray()).toString();
    seen.push({ user: userOf(request), method: request.method, body });
    if (request.url === "/logout") await auth.logout(request, response);
    response.end(userOf(request));
  };
  const listener = (request, response) => auth(request, response, () => application(request, response));
  const server = tls ? https.createServer(tls, listener) : http.createServer(listener);
  const sockets = new WebSocketServer({ noServer: true });
  server.on("upgrade", async (request, socket, head) => {
    const user = await auth.upgrade(request, socket);
    if (user) sockets.handleUpgrade(request, socket, head, (webSocket) => webSocket.close(1000, user));
  });
  return { url: await listen(server), seen };
}

/** An agent that keeps one connection until the test ends. */
export function oneConnection(tls?) {
  const agent = new (tls ? https : http).Agent({ keepAlive: true, maxSockets: 1, ca: tls?.ca });
  onTestFinished(() => agent.destroy());
  return agent;
}

export const UPGRADE = {
  connection: "Upgrade",
  upgrade: "websocket",
  "sec-websocket-version": "13",
  "sec-websocket-key": randomBytes(16).toString("base64"),
};

/** One request, on a new connection unless there is an agent. After a 101, `text` is the close frame's reason. */
export function send(url, { body, agent = false, ...options } = {}) {
  return new Promise((resolve, reject) => {
    const request = (url.startsWith("https") ? https : http).request(url, { agent, ...options });
    const settle = ({ statusCode, headers, headersDistinct }, text) =>
      resolve({
        status: statusCode,
        headers,
        text,
        cookie: headers["set-cookie"]?.at(-1).split(";")[0],
        demand: {
          challenges: parseChallenges(headersDistinct["www-authenticate"] ?? []),
          authId: headers["auth-id"],
        },
      });
    request.on("response", async (response) =>
      settle(response, Buffer.concat(await response.toArray()).toString()),
    );
    request.on("upgrade", async (response, socket, head) => {
      const frame = head.length > 0 ? head : (await once(socket, "data"))[0];
      socket.destroy();
      settle(response, frame.subarray(4).toString());
    });
    request.on("error", reject).end(body);
  });
}

export function handshakeFor(scheme, url, options = {}) {
  return startAnyHandshake(scheme, {
    ...ACCOUNT,
    method: "GET",
    url: new URL(url),
    random: randomBytes,
    now: Date.now,
    ...options,
  });
}

export function headersOf(leg) {
  return { authorization: leg.authorization, ...(leg.authId && { "auth-id": leg.authId }) };
}

/** Runs a login to its last reply. `route(index, final)` may change each request, its `url` included. */
export async function logIn(scheme, url, { request = {}, route = () => ({}), ...options } = {}) {
  const handshake = handshakeFor(scheme, url, options);
  const statuses = [];
  for (let leg: ReturnType<typeof handshake.next> | undefined; ; ) {
    const { url: target = url, ...merged } = { ...request, ...route(statuses.length, leg?.final ?? false) };
    const reply = await send(target, {
      ...merged,
      headers: { ...merged.headers, ...(leg && headersOf(leg)) },
    });
    statuses.push(reply.status);
    if (reply.status !== 401 || leg?.final) return { ...reply, statuses, leg };
    leg = handshake.next(reply.demand);
  }
}
