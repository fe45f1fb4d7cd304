import { randomUUID } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { encodeBase64 } from "../../lib/bytes.ts";
import type { SrdBlob } from "../../lib/srd/blobs.ts";
import { CIPHERS, type SrdCipher } from "../../lib/srd/ciphers.ts";
import { SrdError } from "../../lib/srd/errors.ts";
import { KEY_BITS, type SrdKeyBits } from "../../lib/srd/groups.ts";
import { parseMessage } from "../../lib/srd/messages.ts";
import { SrdServer, type SrdServerOptions } from "../../lib/srd/server.ts";
import { readAuthorization } from "./authorization.ts";
import { certificateSource } from "./certificate.ts";
import { badOption, checkChoices } from "./errors.ts";
import { EXCHANGE_SECONDS, Exchanges } from "./exchanges.ts";
import { type AuthMiddleware, type AuthOptions, Guard, type Verdict, WRONG_PASSWORD } from "./guard.ts";
import type { Reply } from "./replies.ts";

export interface SrdAuthOptions extends AuthOptions {
  /** Whether this is the user's password. Only `true` admits. Neither string is ever empty. */
  verify(login: { username: string; password: string }, request: IncomingMessage): boolean | Promise<boolean>;
  /**
   * Stores a new password, after `verify` has passed the old one. Return `true` once it is stored, or
   * `false` to refuse it. Without this callback, passwords cannot be changed.
   */
  changePassword?(
    change: { username: string; oldPassword: string; newPassword: string },
    request: IncomingMessage,
  ): boolean | Promise<boolean>;
  /** Default: all three. */
  ciphers?: readonly SrdCipher[];
  /** The key sizes that a client may ask for. Default: all three. */
  keyBits?: readonly SrdKeyBits[];
}

/** Middleware that asks for an SRD login. Its legs may come with any method and on any connection. */
export function srdAuth(options: SrdAuthOptions): AuthMiddleware {
  if (typeof options.verify !== "function") throw badOption("verify", "must be a function");
  checkChoices("ciphers", options.ciphers, CIPHERS);
  checkChoices("keyBits", options.keyBits, KEY_BITS);
  const guard = new Guard("postern_srd", options);
  const exchanges = new Exchanges(guard.store);
  const certificateOf = certificateSource(options.certificate);

  function serverOptions(request: IncomingMessage): SrdServerOptions {
    const { ciphers, keyBits, requireChannelBinding } = options;
    return { ciphers, keyBits, requireChannelBinding, certificate: certificateOf(request) };
  }

  async function judge(request: IncomingMessage): Promise<Verdict> {
    const token = readAuthorization(request, ["SRD"])?.token;
    const authId = String(request.headers["auth-id"] ?? "");
    try {
      const verdict = token && (await answerLeg(request, token, authId));
      return verdict ?? (await guard.sessionOr(request, challenge(randomUUID())));
    } catch (error) {
      if (!(error instanceof SrdError)) throw error;
      if (error.code === "srd-out-of-order") return guard.sessionOr(request, challenge(randomUUID()));
      return { status: 403, text: `${error.message}.`, headers: echo(authId) };
    }
  }

  /** Gives null for a leg of an exchange that has expired or is spent. */
  async function answerLeg(
    request: IncomingMessage,
    token: Uint8Array,
    authId: string,
  ): Promise<Verdict | null> {
    const { type } = parseMessage(token);
    if (type === "Initiate") return offer(request, token, authId);
    const saved = await exchanges.take(authId);
    if (!saved) return null;
    const server = SrdServer.resume(saved, serverOptions(request));
    if (type === "Accept") {
      const confirm = server.confirm(token).token;
      await exchanges.put(authId, server.save());
      return challenge(authId, confirm);
    }
    const blob = server.open(token);
    await exchanges.finish(guard.networkOf(request));
    const verdict = await judgeBlob(request, blob);
    return { ...verdict, headers: { ...verdict.headers, "Auth-ID": authId } };
  }

  async function offer(request: IncomingMessage, initiate: Uint8Array, offeredId: string): Promise<Reply> {
    if (!(await exchanges.begin(guard.networkOf(request)))) {
      const headers = { "Retry-After": String(EXCHANGE_SECONDS) };
      return { status: 429, text: "Too many unfinished logins. Try again later.", headers };
    }
    const server = new SrdServer(serverOptions(request));
    const token = server.offer(initiate);
    const authId = await exchanges.idFor(offeredId);
    await exchanges.put(authId, server.save());
    return challenge(authId, token);
  }

  async function judgeBlob(request: IncomingMessage, blob: SrdBlob): Promise<Verdict> {
    if (blob.type === "Vendor") return { status: 403, text: "This site takes no SRD blob of that type." };
    if (blob.type !== "Change") {
      return (
        (await logOn(request, blob.username, blob.password)) ?? { username: blob.username, loggedOn: true }
      );
    }
    if (!options.changePassword) return { status: 501, text: "This site does not change passwords." };
    const { username, oldPassword, newPassword } = blob;
    const refusal = await logOn(request, username, oldPassword);
    if (refusal) return refusal;
    if (
      !newPassword ||
      (await options.changePassword({ username, oldPassword, newPassword }, request)) !== true
    ) {
      return { status: 422, text: "The new password was refused. The old one still holds." };
    }
    await guard.sessions?.endAll(username);
    return blob.logon ? { username, loggedOn: true } : { status: 200, text: "The password was changed." };
  }

  function logOn(request: IncomingMessage, username: string, password: string): Promise<Reply | null> {
    // LDAP takes a bind with an empty password as anonymous, and reports success.
    const check = async () =>
      Boolean(username && password) && (await options.verify({ username, password }, request)) === true;
    const refusal = { status: 403, text: WRONG_PASSWORD };
    return guard.logOn({ scheme: "SRD", username, request }, check, refusal);
  }

  return guard.middleware(judge);
}

function challenge(authId: string, token?: Uint8Array): Reply {
  const headers = { "WWW-Authenticate": token ? `SRD ${encodeBase64(token)}` : "SRD", "Auth-ID": authId };
  return { status: 401, text: "This site needs an SRD login.", headers };
}

function echo(authId: string): Reply["headers"] {
  return /^[\w-]{1,64}$/.test(authId) ? { "Auth-ID": authId } : {};
}
