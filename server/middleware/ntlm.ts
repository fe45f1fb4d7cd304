import type { IncomingMessage } from "node:http";
import { encodeBase64 } from "../../lib/bytes.ts";
import { NtlmError } from "../../lib/ntlm/errors.ts";
import { parseAuthenticate } from "../../lib/ntlm/messages.ts";
import { isAuthenticateToken, type NtlmLogon, NtlmServer } from "../../lib/ntlm/server.ts";
import type { NtlmSecret } from "../../lib/ntlm/server-options.ts";
import { parseSpnego } from "../../lib/ntlm/spnego.ts";
import type { NtlmIdentity } from "../../lib/ntlm/text.ts";
import { readAuthorization } from "./authorization.ts";
import { certificateSource } from "./certificate.ts";
import { Connections } from "./connections.ts";
import { badOption, checkChoices, checkName } from "./errors.ts";
import { type AuthMiddleware, type AuthOptions, Guard, type Verdict, WRONG_PASSWORD } from "./guard.ts";
import type { Reply } from "./replies.ts";

const SCHEMES = ["Negotiate", "NTLM"] as const;
type Scheme = (typeof SCHEMES)[number];

/** A proxy that adds one of these may carry several people's requests on one connection. */
const PROXY_HEADERS = ["forwarded", "via", "x-forwarded-for", "x-real-ip"];

type Password = string | { ntHash: Uint8Array } | null | undefined;

export interface NtlmAuthOptions extends AuthOptions {
  /**
   * The user's password or its 16-byte NT hash, which the client's proof is checked against. Nothing, or an
   * empty password, refuses the user. The names are the client's claim, in its spelling; `username` is
   * `domain\user`, or `user` alone where the domain is empty.
   */
  password(
    claim: NtlmIdentity & { username: string },
    request: IncomingMessage,
  ): Password | Promise<Password>;
  /** Default: both. Each takes raw NTLM and NTLM in SPNEGO. */
  schemes?: readonly Scheme[];
  /** The NetBIOS name that the challenge announces. Default: `POSTERN`. */
  computerName?: string;
  /** The NetBIOS domain that the challenge announces. Default: none. */
  domainName?: string;
  /** This service's names, such as `HTTP/intranet.example`. A login that names another service is refused. */
  targetNames?: readonly string[];
  /**
   * Admits later requests on the connection that logged in, unless a proxy's header shows on them.
   * Default: on if `session` is false. Keep it off behind a proxy that shares connections between clients.
   */
  rememberConnection?: boolean;
}

/** Middleware that asks for an NTLMv2 login. Both legs must come on one HTTP/1.1 connection. */
export function ntlmAuth(options: NtlmAuthOptions): AuthMiddleware {
  const { schemes = SCHEMES, rememberConnection = options.session === false } = options;
  const { computerName, domainName, targetNames, requireChannelBinding } = options;
  if (typeof options.password !== "function") throw badOption("password", "must be a function");
  checkChoices("schemes", schemes, SCHEMES);
  checkName("computerName", computerName);
  checkName("domainName", domainName);
  if (targetNames !== undefined && !Array.isArray(targetNames))
    throw badOption("targetNames", "must be a list");
  const guard = new Guard("postern_ntlm", options);
  const connections = new Connections();
  const certificateOf = certificateSource(options.certificate);

  function demand(text = "This site needs an NTLM login."): Reply {
    return { status: 401, text, headers: { "WWW-Authenticate": schemes } };
  }

  function remembers({ headers }: IncomingMessage): boolean {
    return rememberConnection && !PROXY_HEADERS.some((name) => name in headers);
  }

  async function judge(request: IncomingMessage): Promise<Verdict> {
    const authorization = readAuthorization(request, schemes);
    if (!authorization) {
      const username = remembers(request) ? connections.userOn(request.socket) : undefined;
      return username === undefined ? guard.sessionOr(request, demand()) : { username };
    }
    const { scheme, token } = authorization;
    const pending = connections.take(request.socket);
    try {
      if (!isAuthenticateToken(token)) return challenge(request, scheme, token, pending);
      if (pending) return await logOn(request, scheme, token, pending);
      return await guard.sessionOr(request, demand("No NTLM challenge is waiting on this connection."));
    } catch (error) {
      if (!(error instanceof NtlmError)) throw error;
      return demand(`${error.message}.`);
    }
  }

  function challenge(
    request: IncomingMessage,
    scheme: Scheme,
    token: Uint8Array,
    pending?: NtlmServer,
  ): Reply {
    const certificate = certificateOf(request);
    const server =
      pending ??
      new NtlmServer({ computerName, domainName, targetNames, requireChannelBinding, certificate });
    const reply = server.challenge(token);
    connections.put(request.socket, server);
    return { ...demand(), headers: tokenHeader(scheme, reply) };
  }

  async function logOn(
    request: IncomingMessage,
    scheme: Scheme,
    token: Uint8Array,
    server: NtlmServer,
  ): Promise<Verdict> {
    const { user, domain } = parseAuthenticate(parseSpnego(token)?.token ?? token);
    const username = domain ? `${domain}\\${user}` : user;
    let logon: NtlmLogon | undefined;
    let lookedUp = false;
    async function lookUp() {
      const secret = secretOf(await options.password({ user, domain, username }, request));
      lookedUp = true;
      return secret;
    }
    async function check() {
      // A refusal before the lookup tried no password. One after it must not show how near the client came.
      logon = await server.authenticate(token, lookUp).catch((error) => {
        if (lookedUp && error instanceof NtlmError) return undefined;
        throw error;
      });
      return logon !== undefined;
    }
    const refusal = await guard.logOn({ scheme, username, request }, check, demand(WRONG_PASSWORD));
    if (refusal) return refusal;
    if (remembers(request)) connections.remember(request.socket, username);
    const headers = {
      "Persistent-Auth": String(remembers(request)),
      ...(logon?.token && tokenHeader(scheme, logon.token)),
    };
    return { username, loggedOn: true, headers };
  }

  return guard.middleware(judge, ({ socket }) => connections.take(socket));
}

function secretOf(password: Password): NtlmSecret | null {
  if (!password) return null;
  if (typeof password === "string") return { password };
  if (password.ntHash instanceof Uint8Array && password.ntHash.length === 16) return password;
  throw badOption("password", "must return a string, an ntHash of 16 bytes, or nothing");
}

function tokenHeader(scheme: Scheme, token: Uint8Array): Record<string, string> {
  return { "WWW-Authenticate": `${scheme} ${encodeBase64(token)}` };
}
