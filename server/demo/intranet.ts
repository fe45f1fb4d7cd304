import { createHash, timingSafeEqual } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { type AuthMiddleware, type LogonEvent, ntlmAuth, srdAuth, userOf } from "../middleware/index.ts";
import { ASSETS } from "./intranet-assets.ts";
import {
  type IntranetLogon,
  MIN_PASSWORD_LENGTH,
  PAGES,
  type PageData,
  renderPage,
} from "./intranet-pages.ts";

const LOGONS_SHOWN = 6;

/** Two sites on loopback that share one directory, as the sites of a domain do. */
export interface Intranet {
  srdUrl: string;
  ntlmUrl: string;
  /** The only account. `password` follows a change on the SRD site. */
  account: { username: string; password: string };
  close(): Promise<void>;
}

/** Starts the demo's SRD site and NTLM site, each on a free port. */
export async function startIntranet(): Promise<Intranet> {
  const account = { username: "CORP\\demo", password: "Open-the-side-gate-1" };
  const isAccount = (username: string) => username.toLowerCase() === account.username.toLowerCase();
  const logons: IntranetLogon[] = [];
  const urls = { SRD: "", NTLM: "" };

  function onLogon({ scheme, username, outcome }: LogonEvent): void {
    logons.unshift({ scheme, username, outcome, time: new Date() });
    logons.splice(LOGONS_SHOWN);
  }

  const srd = srdAuth({
    verify: ({ username, password }) => isSame(password, account.password) && isAccount(username),
    changePassword({ newPassword }) {
      if (newPassword.length < MIN_PASSWORD_LENGTH) return false;
      account.password = newPassword;
      return true;
    },
    onLogon,
  });
  const ntlm = ntlmAuth({
    password: ({ username }) => (isAccount(username) ? account.password : null),
    schemes: ["NTLM"],
    domainName: "CORP",
    onLogon,
  });

  const servers: Server[] = [];
  for (const [scheme, auth] of [["SRD", srd] as const, ["NTLM", ntlm] as const]) {
    const server = createServer((request, response) =>
      auth(request, response, () => serve(request, response, auth, { scheme, urls, logons })),
    );
    await once(server.listen(0, "127.0.0.1"), "listening");
    servers.push(server);
    urls[scheme] = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
  }

  async function close(): Promise<void> {
    const closing = servers.map((server) => new Promise((resolve) => server.close(resolve)));
    for (const server of servers) server.closeAllConnections();
    await Promise.all(closing);
  }

  return { srdUrl: urls.SRD, ntlmUrl: urls.NTLM, account, close };
}

async function serve(
  request: IncomingMessage,
  response: ServerResponse,
  auth: AuthMiddleware,
  site: Omit<PageData, "user">,
): Promise<void> {
  const [path = "/"] = (request.url ?? "/").split("?", 1);
  const user = userOf(request) ?? "";
  const send = (status: number, type: string, body: string) => {
    response.writeHead(status, { "Content-Type": `${type}; charset=utf-8` }).end(body);
  };
  response.setHeader("Cache-Control", "no-store");
  const asset = ASSETS.get(path);
  if (asset) return send(200, asset.type, asset.body);
  if (path === "/whoami") return send(200, "application/json", JSON.stringify({ user }));
  if (path === "/logout" && request.method === "POST") {
    await auth.logout(request, response);
    response.writeHead(303, { Location: "/" }).end();
  } else send(PAGES.has(path) ? 200 : 404, "text/html", renderPage(path, { ...site, user }));
}

function isSame(given: string, expected: string): boolean {
  const digest = (text: string) => createHash("sha256").update(text).digest();
  return timingSafeEqual(digest(given), digest(expected));
}
