import { once } from "node:events";
import http from "node:http";
import https from "node:https";
import { connect } from "node:net";
import { srdAuth, userOf } from "../../../server/middleware/index.ts";
import { PASSWORD } from "./schemes.ts";

const HEAD = '<!doctype html><link rel="icon" href="data:,">';
const IMAGE = '<svg xmlns="http://www.w3.org/2000/svg" width="16" height="16"/>';

/** What the servers of one cell saw. */
export function createLog() {
  return { lastHeard: Date.now(), lines: [], logons: [], failures: 0, delivered: [] };
}

function hear(log, { method, url, headers }) {
  const schemes = [headers["proxy-authorization"], headers.authorization].map((value) => value?.slice(0, 24));
  log.lastHeard = Date.now();
  log.lines.push([method, url, ...schemes].filter(Boolean).join(" "));
}

function recordLogon(log, user) {
  log.lines.push(user ? `logon as ${user}` : "failed logon");
  if (user) log.logons.push(user);
  else log.failures += 1;
}

/** Gives a function that puts a request's credentials to the scheme's judge, and records any logon. */
function judgeWith(scheme, header, log) {
  const judge = scheme();
  return async (request) => {
    const [, name, value] = /^(\S+) (.*)$/.exec(request.headers[header] ?? "") ?? [];
    const verdict = await judge(request, name?.toLowerCase(), value);
    if (verdict.logon) recordLogon(log, verdict.user);
    return verdict;
  };
}

/** Ends a 401 or 407 whose status and challenges are set. */
export function plainRefusal(response, body = "Log in, please") {
  response.setHeader("Content-Length", Buffer.byteLength(body));
  // With a string, Node would write the headers in UTF-8 too.
  response.end(Buffer.from(body));
}

async function listen(tls, handler) {
  const server = (tls ? https : http).createServer({ ...tls, keepAliveTimeout: 60_000 }, handler);
  const sockets = new Set();
  server.on("connection", (socket) => sockets.add(socket));
  await once(server.listen(0, "127.0.0.1"), "listening");
  const close = () => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
  return { server, port: server.address().port, close };
}

/** A page that runs `check` and tells the top page of its tab what came of it. */
function pageOf(cell, user, body, check) {
  const facts = JSON.stringify({ user, origin: cell.origin });
  const report = `Promise.resolve(${facts}).then(${check}).catch(() => false)
    .then((won) => top.postMessage({ id: "${cell.id}", won }, "*"));`;
  const listener = "onmessage = ({ data }) => { if (data?.id) globalThis.verdict = data; };";
  return `${HEAD}<script>${listener}</script><body>${body ?? ""}<script>${check ? report : ""}</script>`;
}

/** The row's site. Paths under /open/ need no login, under any host name. */
export async function startSite(row, cell, tls) {
  const { log } = cell;
  const { refuse = (response) => plainRefusal(response), check = () => true } = row;
  const state = {};

  async function serve(request, response, user) {
    const body = Buffer.concat(await request.toArray().catch(() => []));
    const { pathname, searchParams } = new URL(request.url, cell.origin);
    const exchange = { request, response, body, user, cell };
    if (request.method !== "HEAD") log.delivered.push(`${request.method} ${request.url}`);
    if (row.serve?.(exchange)) return;
    const send = (type, text) => response.setHeader("Content-Type", type).end(text);
    if (searchParams.has("to")) response.writeHead(302, { Location: searchParams.get("to") }).end();
    else if (pathname.endsWith(".svg")) send("image/svg+xml", IMAGE);
    else if (pathname.endsWith(".json"))
      send("application/json", JSON.stringify({ user, bytes: body.length }));
    else if (!user) send("text/html", pageOf(cell, cell.id, row.start?.(cell), row.startCheck));
    else {
      const whole = row.posts === undefined || (request.method === "POST" && `${body}` === row.posts);
      send("text/html", pageOf(cell, user, row.body, whole ? check : () => false));
    }
  }

  function guardOf(scheme) {
    if (scheme === "srd") {
      const guard = srdAuth({
        session: false,
        throttle: false,
        verify: ({ password }) => password === PASSWORD,
        onLogon: ({ username, outcome }) => recordLogon(log, outcome === "success" && username),
      });
      return (request, response) => guard(request, response, () => serve(request, response, userOf(request)));
    }
    const judge = judgeWith(scheme, "authorization", log);
    return async (request, response) => {
      const { user, challenges, midway } = await judge(request);
      if (user) return serve(request, response, user);
      if (!row.refusesEarly) await request.toArray().catch(() => {});
      response.statusCode = 401;
      response.setHeader("Content-Type", "text/html").setHeader("WWW-Authenticate", challenges);
      refuse(response, { midway, state });
    };
  }

  const guard = guardOf(row.scheme);
  return listen(tls, (request, response) => {
    if (request.url === "/favicon.ico") return response.writeHead(204).end();
    hear(log, request);
    response.setHeader("Cache-Control", "no-store");
    if (row.before?.({ request, response, state, cell })) return;
    return request.url.startsWith("/open/") ? serve(request, response) : guard(request, response);
  });
}

/** A proxy that leads only to the cell's site, over one connection for each of the browser's. */
export async function startProxy({ scheme, body = "Log in, please" }, cell, tls) {
  const judge = judgeWith(scheme, "proxy-authorization", cell.log);
  const site = () => ({ host: "127.0.0.1", port: cell.port });
  const agents = new WeakMap();
  const proxy = await listen(tls, async (request, response) => {
    hear(cell.log, request);
    const { user, challenges } = await judge(request);
    if (!user) {
      response.statusCode = 407;
      return plainRefusal(response.setHeader("Proxy-Authenticate", challenges), body);
    }
    const { socket, method, url } = request;
    if (!agents.has(socket)) agents.set(socket, new http.Agent({ keepAlive: true, maxSockets: 1 }));
    const { "proxy-authorization": _, ...headers } = request.headers;
    const path = url.replace(/^http:\/\/[^/]+/, "");
    const onward = http.request({ ...site(), agent: agents.get(socket), method, path, headers }, (reply) => {
      const pinned = ["Proxy-Support", "Session-Based-Authentication"];
      reply.pipe(response.writeHead(reply.statusCode, [...reply.rawHeaders, ...pinned]));
    });
    request.pipe(onward.on("error", () => socket.destroy()));
  });
  proxy.server.on("connect", async (request, socket) => {
    hear(cell.log, request);
    socket.on("error", () => {});
    const { user, challenges } = await judge(request);
    if (user) {
      socket.write("HTTP/1.1 200 OK\r\n\r\n");
      return socket.pipe(connect(site()).on("error", () => socket.destroy())).pipe(socket);
    }
    const lines = challenges.map((challenge) => `Proxy-Authenticate: ${challenge}\r\n`).join("");
    socket.write(`HTTP/1.1 407 Log In\r\n${lines}Content-Length: ${body.length}\r\n\r\n${body}`);
    // Node stops reading HTTP from a socket after a CONNECT.
    proxy.server.emit(tls ? "secureConnection" : "connection", socket);
  });
  return proxy;
}
