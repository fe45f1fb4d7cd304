import { type Browser, browser } from "wxt/browser";
import type { AuthAttempt, AuthResponse, BackgroundLogin, Grant, Transport } from "../../auth/index.ts";
import { isBoundToConnection, type Leg } from "../../http-auth/handshake.ts";
import { Mailbox, Queues } from "../../waiting.ts";
import { type CookieJar, cookieHeader, storeCookies } from "../cookies.ts";
import {
  authResponse,
  type Header,
  legHeaders,
  originOfUrl,
  rejectsNegotiate,
  siteChallenger,
} from "../headers.ts";
import { MAX_CONNECTIONS } from "./failed-connections.ts";
import type { KeptLogins } from "./kept-logins.ts";
import { MAX_STARTS } from "./ntlm-exchange.ts";
import type { Origins } from "./origins.ts";
import {
  blockIfChallenged,
  CLOSE_HEADER,
  type HeaderEdit,
  PRIORITY,
  type Rule,
  type SessionRules,
} from "./rules.ts";
import type { ResponseHead, Traffic } from "./traffic.ts";

/** The fragment that marks these requests for rules and listeners. It never reaches a server. */
const MARK = "#postern-background-";
/** How long `fetch` may be ahead of webRequest's report of the same response. */
const REPORT_WAIT = 1_000;
/** A connection is reused only if its 401 was read to the end. */
const MAX_DRAINED_BYTES = 1 << 20;

export interface TransportParts {
  rules: SessionRules;
  traffic: Traffic;
  origins: Origins;
  kept: KeptLogins;
  /** Tells `onAuthRequired` which of the worker's requests to answer, by URL. */
  byBrowser: Map<string, AuthAttempt>;
}

interface Send {
  leg?: Leg;
  close?: boolean;
  /** It goes on the connections of the browser's own NTLM: to log in, or with "as-is" to fail if it would have to. */
  byBrowser?: AuthAttempt | "as-is";
}

async function drain(body: ReadableStream<Uint8Array> | null, limit: number): Promise<void> {
  const reader = body?.getReader();
  for (let read = 0; reader && read < limit; ) {
    const { value } = await reader.read();
    if (!value) return;
    read += value.length;
  }
  await reader?.cancel();
}

/** `fetch` may set neither Cookie nor Connection, so a rule does. */
function rulesFor(url: string, { cookies }: BackgroundLogin, { close, byBrowser }: Send): Rule[] {
  const condition = { urlFilter: url.slice(url.indexOf(MARK)), tabIds: [-1] };
  const value = cookies === "site" ? "" : cookieHeader(cookies);
  const hidesSiteCookies = byBrowser && cookies !== "site";
  const requestHeaders: HeaderEdit[] = close ? [CLOSE_HEADER] : [];
  if (value) requestHeaders.push({ header: "cookie", operation: "set", value });
  else if (hidesSiteCookies) requestHeaders.push({ header: "cookie", operation: "remove" });
  const responseHeaders = hidesSiteCookies
    ? [{ header: "set-cookie", operation: "remove" } as const]
    : undefined;
  const edit: Rule = {
    priority: PRIORITY.headers,
    action: { type: "modifyHeaders", requestHeaders, responseHeaders },
    condition,
  };
  return [
    ...(requestHeaders.length > 0 ? [edit] : []),
    ...(byBrowser === "as-is" ? [blockIfChallenged(condition)] : []),
  ];
}

/** Sends Postern's own requests from the worker. */
export function chromiumTransport({ rules, traffic, origins, kept, byBrowser }: TransportParts): Transport {
  const queues = new Queues();
  /** The logins that the browser has run, by their cookies. A redirect is followed on the same connection. */
  const browserJars = new WeakSet<CookieJar>();
  // `fetch` hides Set-Cookie, and all of a redirect.
  const [challenges, redirects] = [
    new Mailbox<ResponseHead>(REPORT_WAIT),
    new Mailbox<ResponseHead>(REPORT_WAIT),
  ];
  const reportTo =
    (mailbox: Mailbox<ResponseHead>) =>
    ({ url, statusCode: status, responseHeaders: headers }: Browser.webRequest.OnHeadersReceivedDetails) => {
      if (url.includes(MARK) && status !== 407) mailbox.put(url, { status, headers });
      return undefined;
    };
  const filter = { urls: ["<all_urls>"], tabId: -1, types: ["xmlhttprequest" as const] };
  browser.webRequest.onHeadersReceived.addListener(reportTo(challenges), filter, [
    "responseHeaders",
    "extraHeaders",
  ]);
  browser.webRequest.onBeforeRedirect.addListener(reportTo(redirects), filter, [
    "responseHeaders",
    "extraHeaders",
  ]);

  async function send(login: BackgroundLogin, options: Send = {}): Promise<AuthResponse> {
    const url = login.url + MARK + crypto.randomUUID();
    if (typeof options.byBrowser === "object") byBrowser.set(url, options.byBrowser);
    try {
      await rules.set([url, rulesFor(url, login, options)]);
      const response = await fetch(url, {
        headers: (options.leg ? legHeaders(options.leg) : []).map(({ name, value }): [string, string] => [
          name,
          value,
        ]),
        credentials: options.byBrowser || login.cookies === "site" ? "include" : "omit",
        cache: "no-store",
        redirect: "manual",
        signal: AbortSignal.timeout(login.timeout),
      });
      await drain(response.body, response.status === 401 ? MAX_DRAINED_BYTES : 0);
      const status = response.type === "opaqueredirect" ? 302 : response.status;
      const report = await (status === 302 ? redirects : status === 401 ? challenges : null)?.take(
        url,
        REPORT_WAIT,
      );
      if (login.cookies !== "site") storeCookies(login.cookies, report?.headers);
      const visible: Header[] = [...response.headers].map(([name, value]) => ({ name, value }));
      return authResponse(login.url, status, status === 302 ? report?.headers : visible);
    } finally {
      byBrowser.delete(url);
      void rules.drop(url);
    }
  }

  /** NTLM's legs share a connection only while the worker sends one request at a time. */
  async function byEngine(
    login: BackgroundLogin,
    attempt: AuthAttempt,
    bare: AuthResponse,
    grant: Grant,
  ): Promise<AuthResponse> {
    let response = bare;
    for (let starts = 1, leg = await attempt.begin(); leg; ) {
      const closings = traffic.closings;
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
        await send(login, { close: true });
        leg = await attempt.begin();
        continue;
      }
      leg = await attempt.reply(response);
      if (leg && isNegotiate && closings !== traffic.closings) leg = await attempt.begin();
    }
    return response;
  }

  /** On https only the browser's NTLM can bind the channel, which the server may demand. */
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

  async function suitsBrowser(
    { url }: BackgroundLogin,
    { scheme }: AuthAttempt,
    grant: Grant,
  ): Promise<boolean> {
    const mayHaveOrigin = grant.ownsOrigin || origins.of(originOfUrl(url)).browserNtlm === "only";
    return (
      scheme === "ntlm" &&
      url.startsWith("https:") &&
      !grant.ntlmV1 &&
      mayHaveOrigin &&
      origins.takesBrowserNtlm(url)
    );
  }

  return async (login) => {
    const inTurn = (job: () => Promise<AuthResponse>) => queues.run(originOfUrl(login.url), job);
    const wasByBrowser = login.cookies !== "site" && browserJars.has(login.cookies);
    const followed = wasByBrowser && (await send(login, { byBrowser: "as-is" }).catch(() => null));
    if (followed) return followed;
    const bare = await inTurn(() => send(login, { close: login.close }));
    const grant =
      bare.status === 401 && bare.demand.challenges.length > 0 ? await login.authorize(bare) : null;
    const attempt = await grant?.start(grant.schemes[0]);
    if (!grant || typeof attempt !== "object") return bare;
    try {
      const run = (await suitsBrowser(login, attempt, grant)) ? throughBrowser : byEngine;
      const response = await inTurn(() => run(login, attempt, bare, grant));
      attempt.end("no-challenge");
      return response;
    } catch (error) {
      attempt.end("network-error");
      throw error;
    }
  };
}
