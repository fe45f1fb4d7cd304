import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import http from "node:http";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { type Duplex, pipeline } from "node:stream";
import { type Server, serverGroup } from "../support/server-group.ts";
import type { Cell } from "./cell.ts";

const HOP_HEADERS = ["connection", "keep-alive", "transfer-encoding"];

/** Runs `server` on a free loopback port until the cell ends, and gives the port. */
export async function listen(cell: Cell, server: http.Server): Promise<number> {
  const sockets = new Set<Duplex>();
  server.on("connection", (socket) => sockets.add(socket));
  server.keepAliveTimeout = 120_000;
  await once(server.listen(0, "127.0.0.1"), "listening");
  cell.after(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return server.address().port;
}

/** A folder that ends with the cell. */
export function temporaryFolder(cell: Cell): string {
  const folder = mkdtempSync(join(tmpdir(), "postern-app-"));
  cell.after(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}

interface Program extends Pick<Server, "command" | "ready"> {
  /** Written first, by path within the folder. A path that ends in a slash is an empty folder. */
  files: Record<string, string>;
  env?: Record<string, string>;
}

/** Runs a program until the cell ends. It owns `folder`, and its output goes to `output.log` there. */
export async function run(
  cell: Cell,
  folder: string,
  { files, env = {}, ...server }: Program,
): Promise<void> {
  for (const [name, text] of Object.entries({ "output.log": "", ...files })) {
    const path = join(folder, name);
    mkdirSync(name.endsWith("/") ? path : dirname(path), { recursive: true });
    if (!name.endsWith("/")) writeFileSync(path, text);
  }
  if (process.getuid?.() === 0) execFileSync("chown", ["-R", "nobody:nogroup", folder]);
  const group = serverGroup(env);
  cell.after(group.stop);
  await group.start({ ...server, log: join(folder, "output.log") });
}

/** Passes a request to a loopback port on a new connection, and never retries it. */
export function forward(request: http.IncomingMessage, response: http.ServerResponse, port: number): void {
  const { method, url: path, headers } = request;
  const onward = http.request({ host: "127.0.0.1", port, method, path, headers, agent: false });
  onward.on("error", () => response.destroy());
  onward.on("response", (reply) => {
    for (const [name, value] of Object.entries(reply.headers)) {
      if (!HOP_HEADERS.includes(name)) response.appendHeader(name, value);
    }
    pipeline(reply, response.writeHead(reply.statusCode), () => {});
  });
  response.on("close", () => onward.destroy());
  request.pipe(onward);
}

/** Passes an upgrade request, and all that follows it, to a loopback port. */
export function tunnel(request: http.IncomingMessage, socket: Duplex, head: Buffer, port: number): void {
  const onward = connect(port, "127.0.0.1");
  const lines = Object.entries(request.headers).map(([name, value]) => `${name}: ${value}\r\n`);
  onward.write(`GET ${request.url} HTTP/1.1\r\n${lines.join("")}\r\n`);
  onward.write(head);
  pipeline(socket, onward, socket, () => {});
}
