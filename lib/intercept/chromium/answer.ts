import type { AuthAttempt, AuthService, Grant, Unanswered } from "../../auth/index.ts";
import { isBoundToConnection } from "../../http-auth/handshake.ts";
import { sleep } from "../../waiting.ts";
import type { CookieJar } from "../cookies.ts";
import { authResponse, legHeaders, originOfUrl, valuesOf } from "../headers.ts";
import { Recent } from "../recent.ts";
import type { BrowserAuth } from "./browser-auth.ts";
import { requestOf } from "./challenge.ts";
import type { FailedConnections } from "./failed-connections.ts";
import { exchangeNtlm } from "./ntlm-exchange.ts";
import type { Origins } from "./origins.ts";
import type { OwnRequests } from "./own-requests.ts";
import { cookiesFor } from "./requests/login-rules.ts";
import type { RequestDetails, ResponseHead, TableEffect } from "./requests/state.ts";
import type { Replay, RequestTable } from "./requests/table.ts";

/** How long after a page has logged in its other requests show whether they need logins of their own. */
const SESSION_CHECK = 3_000;

type Challenged = Extract<TableEffect, { type: "answer" }>;

export interface AnswerParts {
  auth: AuthService;
  table: RequestTable;
  own: OwnRequests;
  origins: Origins;
  browserAuth: BrowserAuth;
  failedConnections: FailedConnections;
}

interface Job {
  grant: Grant;
  attempt: AuthAttempt;
  request: RequestDetails;
  challenge: ResponseHead;
  replay: Replay;
  /** Only while the request is held, so that its challenge was the last thing to happen at its origin. */
  activityCount: number | undefined;
  cookies: CookieJar | undefined;
}

/** Answers a challenge whose request the table can send again, by our engine or by the browser's. */
export class Answerer {
  readonly #parts: AnswerParts;
  /** By origin, the cookies of a page whose 401 set one. A balancer may want them on its resources' legs too. */
  readonly #pinned = new Recent<CookieJar>();
  /** By origin, when a request other than a frame last needed a login. */
  readonly #resourceLogins = new Recent<number>();

  constructor(parts: AnswerParts) {
    this.#parts = parts;
  }

  async answer(challenged: Challenged): Promise<void> {
    const replay = this.#parts.table.replayOf(challenged.login.id);
    let unanswered: Unanswered = "stop";
    try {
      unanswered = await this.#answer(challenged, replay);
    } finally {
      replay.finish(unanswered);
    }
  }

  async #answer(challenged: Challenged, replay: Replay): Promise<Unanswered> {
    const { login, response: challenge, headers, omitted } = challenged;
    const { auth, table } = this.#parts;
    const { request, via } = login;
    const activityCount = via === "bounce" ? table.activityCount(originOfUrl(request.url)) : undefined;
    const facts = { ...(await requestOf(request, challenge, headers)), credentialsOmitted: omitted };
    const grant = await auth.authorize(facts);
    if (typeof grant === "string") return grant;
    if (!replay.login()) return "stop";
    const attempt = await grant.start(grant.schemes[0]);
    if (typeof attempt === "string") return attempt;
    void replay.exited.then(
      () =>
        attempt.hasSentPassword || this.#parts.browserAuth.awaits(replay.id) || attempt.end("no-challenge"),
    );
    const cookies = facts.context === "normal" ? this.#cookiesFor(challenged) : undefined;
    try {
      await this.#logIn({ grant, attempt, request, challenge, replay, activityCount, cookies });
    } catch (error) {
      attempt.end("unreachable-request");
      throw error;
    }
    return attempt.unanswered;
  }

  #cookiesFor({ login, headers }: Challenged): CookieJar | undefined {
    const { type, url, initiator } = login.request;
    const origin = originOfUrl(url);
    if (!type.endsWith("_frame")) return initiator === origin ? this.#pinned.get(origin) : undefined;
    const jar = cookiesFor({ login, headers });
    if (login.setCookies.length > 0 || this.#pinned.has(origin)) this.#pinned.set(origin, jar);
    return jar.size > 0 ? jar : undefined;
  }

  async #logIn(job: Job): Promise<void> {
    const { grant, attempt, request, replay } = job;
    const { scheme } = attempt;
    // The browser reads only the first challenge on a line.
    const isReadable = valuesOf(job.challenge.headers, "www-authenticate").some((line) =>
      line.toLowerCase().startsWith(scheme),
    );
    if (
      replay.login()?.via === "bounce" &&
      isReadable &&
      (await this.#parts.origins.suitsBrowser(request.url, { grant, scheme }))
    ) {
      await this.#delegating(job, () => replay.send({ last: true, instruction: { login: replay.id } }));
    } else if (isBoundToConnection(scheme)) await this.#byNtlmEngine(job);
    else await this.#byEngine(job);
  }

  /** Runs `send` while `onAuthRequired` may take the login over. */
  async #delegating({ attempt, replay }: Job, send: () => Promise<unknown>): Promise<void> {
    // The browser may get in without asking, by its cache or on a connection that is logged in.
    if (!(await this.#parts.browserAuth.offer(replay.id, attempt, send))) attempt.end("no-challenge");
  }

  async #byNtlmEngine(job: Job): Promise<void> {
    const { table, origins, failedConnections } = this.#parts;
    const { grant, attempt, request } = job;
    const origin = originOfUrl(request.url);
    const mayNeedBinding =
      attempt.scheme === "ntlm" && request.url.startsWith("https:") && !grant.hasWorkedHere && !grant.ntlmV1;
    const secondTry = mayNeedBinding && (await origins.takesBrowserNtlm(request.url));
    await origins.learn(origin, { scripts: true });
    void failedConnections.closeIfRefused(request, attempt);
    const exchange = () => exchangeNtlm(table, { ...job, originWasUsed: grant.originWasUsed, secondTry });
    await (secondTry ? this.#delegating(job, exchange) : exchange());
    if (secondTry) void this.#learnIfBrowserOnly(attempt, origin);
  }

  /** The worker sends the early legs, and the last rides the request itself. */
  async #byEngine({ attempt, request, replay, cookies }: Job): Promise<void> {
    const { origins } = this.#parts;
    const { url, type } = request;
    const origin = originOfUrl(url);
    if (!type.endsWith("_frame") && replay.login()?.via !== "ahead")
      this.#resourceLogins.set(origin, Date.now());
    const cookieless = attempt.scheme === "srd" && (origins.of(origin).cookieless ?? true);
    const [leg] = await Promise.all([
      this.#earlyLegs(attempt, url, cookies),
      origins.learn(origin, { scripts: true, cookieless }),
    ]);
    if (!leg) return;
    const answer = await replay.send({ headers: legHeaders(leg), last: true });
    if (answer === "unsent")
      attempt.abortUnsent(replay.login() || type.endsWith("_frame") ? "unreachable-request" : "no-challenge");
    else if (answer === "lost") attempt.end("network-error");
    else if (await attempt.reply(authResponse(url, answer.status, answer.headers)))
      attempt.abortUnsent("protocol-error");
    else if (attempt.scheme === "srd" && type.endsWith("_frame") && answer.status < 400) {
      void this.#learnIfCookieless(origin, valuesOf(answer.headers, "set-cookie").length > 0);
    }
  }

  /** A cookie may be the application's own. It is a session only if the page's requests need no login. */
  async #learnIfCookieless(origin: string, hasSetCookie: boolean): Promise<void> {
    const loggedInAt = Date.now();
    await sleep(hasSetCookie ? SESSION_CHECK : 0);
    const neededMore = (this.#resourceLogins.get(origin) ?? 0) >= loggedInAt;
    await this.#parts.origins.learn(origin, { cookieless: !hasSetCookie || neededMore });
  }

  /** Returns the last leg, which has the password. */
  async #earlyLegs(attempt: AuthAttempt, url: string, cookies: CookieJar | undefined) {
    let leg = await attempt.begin();
    while (leg && !leg.final) {
      const response = this.#parts.own.send({ url, method: "HEAD", leg, cookies });
      setTimeout(() => attempt.prepare());
      leg = await response.then(
        (each) => attempt.reply(each),
        () => attempt.end("network-error"),
      );
    }
    return leg;
  }

  async #learnIfBrowserOnly(attempt: AuthAttempt, origin: string): Promise<void> {
    const { outcome, byBrowser } = await attempt.ended;
    if (byBrowser && outcome === "logged-in")
      await this.#parts.origins.learn(origin, { browserNtlm: "only" });
  }
}
