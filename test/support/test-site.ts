import { randomUUID } from "node:crypto";
import { once } from "node:events";
import http from "node:http";
import https from "node:https";
import { WebSocketServer } from "ws";
import { ntlmAuth, srdAuth, userOf } from "../../server/middleware/index.ts";
import { applyQuirks } from "./quirks.ts";
import { simpleAuth } from "./simple-auth.ts";

export const NADIA = { username: "CORP\\nadia", password: "Right-Pass-1" };

/** Passwords, and the count that a domain controller keeps: failed logons since the last success. */
export function newDirectory() {
  const directory = {
    passwords: new Map([[NADIA.username, NADIA.password]]),
    failures: 0,
    badPwdCount: 0,
    /** The highest that `badPwdCount` has been. Three would have locked the user. */
    worst: 0,
    count(outcome) {
      directory.failures += Number(outcome !== "success");
      directory.badPwdCount = outcome === "success" ? 0 : directory.badPwdCount + 1;
      directory.worst = Math.max(directory.worst, directory.badPwdCount);
    },
  };
  return directory;
}

const ASSETS = {
  svg: ["image/svg+xml", () => '<svg xmlns="http://www.w3.org/2000/svg" width="16" height="16"/>'],
  js: ["text/javascript", (path) => `(globalThis.ran ??= []).push(${JSON.stringify(path)});`],
  css: ["text/css", () => "body { color: rgb(0, 128, 0); }"],
  json: ["application/json", (_, user) => JSON.stringify({ user })],
};

function isAuthenticate({ headers }) {
  return Buffer.from(headers.authorization?.split(" ")[1] ?? "", "base64").includes("NTLMSSP\0\x03");
}

function guardFor(scheme, site, options) {
  const common = {
    session: false,
    throttle: false,
    onLogon: ({ username, outcome, request }) => site.judge(request, username, outcome),
    ...options,
  };
  if (scheme === "srd") {
    return srdAuth({
      verify: ({ username, password }) => site.passwords.get(username) === password,
      changePassword: ({ username, newPassword }) => Boolean(site.passwords.set(username, newPassword)),
      ...common,
    });
  }
  if (scheme === "basic" || scheme === "digest") return simpleAuth(scheme, site);
  return ntlmAuth({
    schemes: [scheme === "ntlm" ? "NTLM" : "Negotiate"],
    password: ({ domain, user }) => site.passwords.get(domain ? `${domain}\\${user}` : user),
    ...common,
  });
}

/**
 * An application behind one scheme, on a host and port of its own, that logs all that it sees. Paths under
 * /open/ need no login. It closes the connection after serving, unless `keepAlive`, so that under NTLM too
 * every request needs its own login. `intercept` may answer a request before the login, by returning true.
 * `quirks` makes it as unkind as real servers: see `applyQuirks`. Sites may share a `directory`.
 */
export async function startSite(scheme, options = {}) {
  const {
    tls,
    domain = "corp.test",
    keepAlive,
    intercept,
    quirks = {},
    directory = newDirectory(),
    ...auth
  } = options;
  const site = {
    host: `s${randomUUID().slice(0, 8)}.${domain}`,
    passwords: directory.passwords,
    quirks,
    /** Handlers, or a page's HTML, by path. */
    routes: {},
    intercept,
    /** Every request, early legs included. */
    requests: [],
    /** The requests that reached the application. */
    served: [],
    logons: [],
    judge(request, username, outcome) {
      Object.assign(request, { judged: true, refused: outcome !== "success" });
      site.logons.push({ username, outcome });
      directory.count(outcome);
    },
    failures: () => site.logons.filter(({ outcome }) => outcome === "failure").length,
    answers: () => site.requests.filter(({ headers }) => headers.authorization),
    servedAt: (path) => site.served.filter((each) => each.path === path),
  };
  const guard = guardFor(scheme, site, auth);

  async function serve(request, response) {
    const body = Buffer.concat(await request.toArray().catch(() => []));
    const { pathname: path, searchParams } = new URL(request.url, site.origin);
    const user = request.user ?? userOf(request);
    site.served.push({ method: request.method, path, user, body, headers: request.headers });
    const route = site.routes[path];
    const [type, content] = ASSETS[path.split(".").at(-1)] ?? [];
    response.setHeader("Content-Type", `${type ?? "text/html"}; charset=utf-8`);
    if (!keepAlive) response.setHeader("Connection", "close");
    if (typeof route === "function") route(request, response);
    else if (searchParams.has("to")) response.writeHead(303, { Location: searchParams.get("to") }).end();
    else if (content) response.end(content(path, user));
    else
      response.end(
        `<!doctype html><link rel="icon" href="data:,"><p>${request.method} ${path} as ${user}</p>${route ?? ""}`,
      );
  }

  const server = (tls ? https : http).createServer(tls ?? {}, async (request, response) => {
    if (request.url === "/favicon.ico") return response.writeHead(204).end();
    site.requests.push({ method: request.method, path: request.url, headers: request.headers });
    response.setHeader("Cache-Control", "no-store");
    if (applyQuirks(site.quirks, request, response)) return;
    if (await site.intercept?.(request, response)) return;
    if (request.url.startsWith("/open/")) await serve(request, response);
    else {
      await guard(request, response, () => serve(request, response));
      // A domain controller also counts an AUTHENTICATE on the wrong connection, or with no channel binding.
      if (!request.judged && isAuthenticate(request)) site.judge(request, undefined, "failure");
    }
  });
  const sockets = new WebSocketServer({ noServer: true });
  server.on("upgrade", async (request, socket, head) => {
    site.requests.push({ method: "GET", path: request.url, headers: request.headers });
    const user = await guard.upgrade(request, socket);
    if (!user) return;
    site.served.push({ method: "GET", path: request.url, user, headers: request.headers });
    sockets.handleUpgrade(request, socket, head, (ws) =>
      ws.on("message", (text) => ws.send(`${text} ${user}`)),
    );
  });
  server.keepAliveTimeout = 60_000;
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  const origin = `${tls ? "https" : "http"}://${site.host}:${port}`;
  return Object.assign(site, {
    port,
    origin,
    close() {
      for (const ws of sockets.clients) ws.terminate();
      server.close();
      server.closeAllConnections();
    },
  });
}
