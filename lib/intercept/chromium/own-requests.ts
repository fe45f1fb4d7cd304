import { type Browser, browser } from "wxt/browser";
import { type AuthAttempt, type AuthResponse, withoutFragment } from "../../auth/index.ts";
import type { Leg } from "../../http-auth/handshake.ts";
import { Mailbox } from "../../waiting.ts";
import { type CookieJar, cookieHeader, storeCookies } from "../cookies.ts";
import { authResponse, type Header, legHeaders } from "../headers.ts";
import { blockIfChallenged, CLOSE_HEADER, type HeaderEdit, PRIORITY, type Rule } from "./rules.ts";
import type { SessionRules } from "./session-rules.ts";

/** The fragment that marks these requests for rules and listeners. It never reaches a server. */
const MARK = "#postern-own-";
const LEG_TIMEOUT = 30_000;
/** How long `fetch` may be ahead of webRequest's report of the same response. */
const REPORT_WAIT = 1_000;
/** A connection is reused only if its 401 was read to the end. */
const MAX_DRAINED_BYTES = 1 << 20;

export interface OwnRequest {
  url: string;
  method: "GET" | "HEAD";
  timeout?: number;
  leg?: Pick<Leg, "authorization" | "authId">;
  /** Without it, no cookie is sent or kept. "site" uses the browser's own. */
  cookies?: CookieJar | "site";
  /** Asks the server to close the connection after it. */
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
function rulesFor(mark: string, { cookies, close, byBrowser }: OwnRequest): Rule[] {
  const condition = { urlFilter: mark, tabIds: [-1] };
  const value = cookies instanceof Map ? cookieHeader(cookies) : "";
  const hidesSiteCookies = byBrowser && cookies !== "site";
  const requestHeaders: HeaderEdit[] = close ? [CLOSE_HEADER] : [];
  if (value) requestHeaders.push({ header: "cookie", operation: "set", value });
  else if (hidesSiteCookies) requestHeaders.push({ header: "cookie", operation: "remove" });
  const responseHeaders = hidesSiteCookies
    ? [{ header: "set-cookie", operation: "remove" } as const]
    : undefined;
  const action = { type: "modifyHeaders", requestHeaders, responseHeaders } as const;
  const rules: Rule[] = requestHeaders.length > 0 ? [{ priority: PRIORITY.headers, action, condition }] : [];
  // A proxy's NTLM fails, and counts, on a connection that closes after each leg. Shown by "an NTLM proxy" in
  // test/browser/differential.
  if (byBrowser === "as-is" || close)
    rules.push(blockIfChallenged(condition, byBrowser ? "anyone" : "proxy"));
  return rules;
}

/** Sends requests from the worker, on connections of its own and following no redirect. */
export class OwnRequests {
  readonly #rules: SessionRules;
  readonly #attempts = new Map<string, AuthAttempt>();
  // `fetch` hides Set-Cookie, and all of a redirect.
  readonly #challenges = new Mailbox<Header[] | undefined>(REPORT_WAIT);
  readonly #redirects = new Mailbox<Header[] | undefined>(REPORT_WAIT);

  constructor(rules: SessionRules) {
    this.#rules = rules;
    const reportTo =
      (mailbox: Mailbox<Header[] | undefined>) =>
      ({ url, statusCode, responseHeaders }: Browser.webRequest.OnHeadersReceivedDetails) =>
        void (url.includes(MARK) && statusCode !== 407 && mailbox.put(url, responseHeaders));
    const filter = { urls: ["<all_urls>"], tabId: -1, types: ["xmlhttprequest" as const] };
    const { onHeadersReceived, onBeforeRedirect } = browser.webRequest;
    onHeadersReceived.addListener(reportTo(this.#challenges), filter, ["responseHeaders", "extraHeaders"]);
    onBeforeRedirect.addListener(reportTo(this.#redirects), filter, ["responseHeaders", "extraHeaders"]);
  }

  /** The login whose password the browser is to get for this request. */
  attemptFor(url: string): AuthAttempt | undefined {
    return this.#attempts.get(url);
  }

  async send(request: OwnRequest): Promise<AuthResponse & { headers: Header[] }> {
    const { method, leg, cookies, byBrowser, timeout = LEG_TIMEOUT } = request;
    const mark = MARK + crypto.randomUUID();
    const url = withoutFragment(request.url).replace(/^ws/, "http") + mark;
    if (typeof byBrowser === "object") this.#attempts.set(url, byBrowser);
    try {
      await this.#rules.set(mark, rulesFor(mark, request));
      const response = await fetch(url, {
        method,
        headers: (leg ? legHeaders(leg) : []).map(({ name, value }): [string, string] => [name, value]),
        credentials: byBrowser || cookies === "site" ? "include" : "omit",
        cache: "no-store",
        redirect: "manual",
        signal: AbortSignal.timeout(timeout),
      });
      await drain(response.body, response.status === 401 ? MAX_DRAINED_BYTES : 0);
      const isRedirect = response.type === "opaqueredirect";
      const reports = isRedirect
        ? this.#redirects
        : response.status === 401 && cookies
          ? this.#challenges
          : undefined;
      const reported = await reports?.take(url, REPORT_WAIT);
      if (cookies instanceof Map) storeCookies(cookies, reported);
      const headers = isRedirect
        ? (reported ?? [])
        : [...response.headers].map(([name, value]) => ({ name, value }));
      return { ...authResponse(request.url, isRedirect ? 302 : response.status, headers), headers };
    } finally {
      this.#attempts.delete(url);
      void this.#rules.drop(mark);
    }
  }

  /** Closes the connection that the worker used last at the URL's origin. */
  async closeConnection(url: string): Promise<void> {
    await this.send({ url, method: "HEAD", close: true }).catch(() => {});
  }
}
