import { isRefusal, REPLY } from "../beep/errors.ts";
import type { Transport } from "../beep/transport.ts";
import { isPosternError } from "../errors.ts";
import { SacredClient } from "../sacred/client.ts";
import type { Context } from "./context.ts";
import { SyncError, type SyncErrorCode } from "./errors.ts";
import { CONNECTION_LIMIT, SILENCE_LIMIT } from "./limits.ts";
import type { Login } from "./link.ts";

/** The name of the vault among the account's credentials. */
export const SELECTOR = "postern-vault";

const QUOTED_LENGTH = 200;
const BUSY: [SyncErrorCode, string] = ["sync-server-busy", "The server asks to try again later"];
const LOGIN_REFUSED: [SyncErrorCode, string] = ["sync-login-refused", "The server refused the login"];
const REFUSALS: Readonly<Record<number, [SyncErrorCode, string]>> = {
  [REPLY.unavailable]: BUSY,
  [REPLY.busy]: BUSY,
  [REPLY.aborted]: BUSY,
  [REPLY.temporaryAuthenticationFailure]: BUSY,
  [REPLY.authenticationRequired]: LOGIN_REFUSED,
  [REPLY.authenticationFailure]: LOGIN_REFUSED,
  [REPLY.failed]: ["sync-too-large", "The vault is over the server's quota"],
};

/** A failure of the protocol in sync's terms. Any other error stays as it is. */
function translate(error: unknown): unknown {
  if (isRefusal(error)) {
    const details = { reply: error.reply, text: error.text.slice(0, QUOTED_LENGTH) };
    const [code, message] = REFUSALS[error.reply] ?? [
      "sync-server-refused",
      "The server refused the request",
    ];
    return new SyncError(code, message, { cause: error, details });
  }
  if (!isPosternError(error) || !/^(?:beep|sacred)-/.test(error.code)) return error;
  const options = { cause: error };
  if (error.code === "beep-closed")
    return new SyncError("sync-connection-lost", "The connection was lost", options);
  if (error.code === "beep-too-large")
    return new SyncError("sync-too-large", "The vault is over the size limit", options);
  return new SyncError("sync-protocol", "The server does not answer as a sync server should", options);
}

/** The transport, calling `heard` whenever bytes arrive. */
function overheard(transport: Transport, heard: () => void): Transport {
  return {
    secure: transport.secure,
    write: (bytes) => transport.write(bytes),
    close: () => transport.close(),
    listen: (receiver) =>
      transport.listen({
        data(bytes) {
          heard();
          receiver.data(bytes);
        },
        drain: () => receiver.drain(),
        closed: (cause) => receiver.closed(cause),
      }),
  };
}

/** Runs `work` on a new connection, which ends with it, with the operation, or when the server stalls. */
export async function withServer<T>(
  context: Context,
  server: string,
  work: (client: SacredClient) => Promise<T>,
): Promise<T> {
  const stall = new AbortController();
  const signal = AbortSignal.any([context.signal, stall.signal]);
  const giveUp = () => stall.abort(new SyncError("sync-timeout", "The server did not answer in time"));
  const deadline = setTimeout(giveUp, CONNECTION_LIMIT);
  let silence = setTimeout(giveUp, SILENCE_LIMIT);
  const heard = () => {
    clearTimeout(silence);
    silence = setTimeout(giveUp, SILENCE_LIMIT);
  };
  let transport: Transport | undefined;
  const hangUp = () => transport?.close();
  signal.addEventListener("abort", hangUp);
  try {
    signal.throwIfAborted();
    context.report("connecting");
    transport = await context.dial(server, signal);
    signal.throwIfAborted();
    const client = await SacredClient.connect(overheard(transport, heard), {
      serverName: new URL(server).hostname,
    });
    const result = await work(client);
    await client.close();
    return result;
  } catch (error) {
    // A dial that was given up may know why it stalled.
    throw signal.aborted && !isPosternError(error, "sync-proxy-login") ? signal.reason : translate(error);
  } finally {
    signal.removeEventListener("abort", hangUp);
    hangUp();
    clearTimeout(deadline);
    clearTimeout(silence);
  }
}

/** Like `withServer`, logged in. */
export function withAccount<T>(
  context: Context,
  { server, account, password }: Login,
  work: (client: SacredClient) => Promise<T>,
): Promise<T> {
  return withServer(context, server, async (client) => {
    await client.login({ user: account, password });
    return work(client);
  });
}

/** The token that the account holds, or null if it has none. */
export function fetchToken(context: Context, login: Login): Promise<Uint8Array | null> {
  return withAccount(context, login, async (client) => {
    context.report("downloading");
    const credential = await client.download(SELECTOR);
    return credential && (credential.payload ?? new Uint8Array());
  });
}
