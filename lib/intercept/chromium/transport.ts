import type { AuthAttempt, AuthResponse, BackgroundLogin, Grant, Transport } from "../../auth/index.ts";
import { isBoundToConnection } from "../../http-auth/handshake.ts";
import { Queues } from "../../waiting.ts";
import type { CookieJar } from "../cookies.ts";
import { originOfUrl, rejectsNegotiate, siteChallenger } from "../headers.ts";
import { MAX_CONNECTIONS } from "./failed-connections.ts";
import type { KeptLogins } from "./kept-logins.ts";
import { MAX_STARTS } from "./ntlm-exchange.ts";
import type { Origins } from "./origins.ts";
import type { OwnRequest, OwnRequests } from "./own-requests.ts";
import type { RequestTable } from "./requests/table.ts";

export interface TransportParts {
  table: RequestTable;
  own: OwnRequests;
  origins: Origins;
  kept: KeptLogins;
}

/** Runs background logins from the worker. */
export function chromiumTransport({ table, own, origins, kept }: TransportParts): Transport {
  const queues = new Queues();
  /** The logins that the browser has run, by their cookies. A redirect is followed on the same connection. */
  const browserJars = new WeakSet<CookieJar>();
  const send = (
    { url, timeout, cookies }: BackgroundLogin,
    more: Partial<OwnRequest>,
  ): Promise<AuthResponse> => own.send({ url, timeout, cookies, method: "GET", ...more });

  /** NTLM's legs share a connection only while the worker sends one request at a time. */
  async function byEngine(login: BackgroundLogin, attempt: AuthAttempt, bare: AuthResponse, grant: Grant) {
    let response = bare;
    for (let starts = 1, leg = await attempt.begin(); leg; ) {
      const { closedAt } = table.state;
      const sent = send(login, { leg });
      setTimeout(() => attempt.prepare());
      response = await sent;
      const isNegotiate = isBoundToConnection(attempt.scheme) && !leg.final;
      if (
        isNegotiate &&
        rejectsNegotiate(response) &&
        starts++ < MAX_STARTS &&
        (await grant.originWasUsed())
      ) {
        // A connection that has had a logon takes no other on Apache and Squid.
        await own.closeConnection(login.url);
        leg = await attempt.begin();
        continue;
      }
      leg = await attempt.reply(response);
      if (leg && isNegotiate && closedAt !== table.state.closedAt) leg = await attempt.begin();
    }
    return response;
  }

  async function throughBrowser(login: BackgroundLogin, attempt: AuthAttempt, bare: AuthResponse) {
    const holder = { url: login.url, challenger: siteChallenger(login.url), context: "normal" } as const;
    // A connection that is still logged in would let the request in whatever the password.
    const closeOne = () => send(login, { close: true, byBrowser: "as-is" }).catch(() => null);
    for (let closed = 0; closed < MAX_CONNECTIONS && (await closeOne()); ) closed++;
    const held = await kept.get(holder);
    // With the password in its cache the browser does not ask, so the try is counted beforehand.
    const isCached = held?.since && !held.mayBeGone && held.login.digest === attempt.login.digest;
    if (isCached && !(await attempt.delegateToBrowser({ ...holder, scheme: "ntlm" }))) return bare;
    const response = await send(login, { byBrowser: attempt });
    if (login.cookies !== "site") browserJars.add(login.cookies);
    if (attempt.hasSentPassword) await attempt.reply(response);
    return response;
  }

  return async (login) => {
    const { url, cookies, close } = login;
    const inTurn = (job: () => Promise<AuthResponse>) => queues.run(originOfUrl(url), job);
    const wasByBrowser = cookies !== "site" && browserJars.has(cookies);
    const followed = wasByBrowser && (await send(login, { byBrowser: "as-is" }).catch(() => null));
    if (followed) return followed;
    const bare = await inTurn(() => send(login, { close }));
    const grant =
      bare.status === 401 && bare.demand.challenges.length > 0 ? await login.authorize(bare) : null;
    const attempt = await grant?.start(grant.schemes[0]);
    if (!grant || typeof attempt !== "object") return bare;
    try {
      // Only on https does the browser's NTLM have something to add: it can bind the channel.
      const needsBinding = attempt.scheme === "ntlm" && url.startsWith("https:");
      const run =
        needsBinding && (await origins.suitsBrowser(url, { grant, scheme: "ntlm" }))
          ? throughBrowser
          : byEngine;
      const response = await inTurn(() => run(login, attempt, bare, grant));
      attempt.end("no-challenge");
      return response;
    } catch (error) {
      attempt.end("network-error");
      throw error;
    }
  };
}
