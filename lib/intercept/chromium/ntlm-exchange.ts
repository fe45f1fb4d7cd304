import type { AuthAttempt, Grant } from "../../auth/index.ts";
import {
  authResponse,
  closesConnection,
  legHeaders,
  originOfUrl,
  rejectsNegotiate,
  valuesOf,
} from "../headers.ts";
import type { OriginLock, RequestDetails, ResponseHead } from "./requests/state.ts";
import type { Replay, RequestTable } from "./requests/table.ts";

export const MAX_STARTS = 3;
/**
 * A bounce abandons the 401's body. Chromium reads up to 16 kB of it in the background, and only then frees the
 * connection (net/http/http_response_body_drainer.h). Shown by the late and large bodies in test/browser/differential.
 */
const MAX_DRAINED_BODY = 16_000;
const DRAIN_WAIT = 100;
/** The content scripts retry these once the origin lock has gone. */
const SUBRESOURCES = ["xmlhttprequest", "image", "script", "stylesheet", "font"];

export interface NtlmJob {
  attempt: AuthAttempt;
  request: RequestDetails;
  challenge: ResponseHead;
  replay: Replay;
  /** The origin's activity count just after the challenge. Absent if word of the challenge came later. */
  activityCount: number | undefined;
  originWasUsed: Grant["originWasUsed"];
  /** If the server refuses our engine, the browser's gets the login, for its channel binding. */
  secondTry: boolean;
}

function bodyLength({ headers }: ResponseHead): number {
  return Number(valuesOf(headers, "content-length")[0]);
}

/**
 * Runs our NTLM engine on a page's connections. An extension cannot pick a connection, and an AUTHENTICATE
 * on the wrong one counts as a wrong password. But Chromium reuses the connection that was freed last, so
 * the legs stay together while nothing else talks to the origin. An origin lock sees to that, and the
 * password is held back if anything gets through all the same. Shown by "another tab polls" in lockout.test.ts.
 * Resolves true if the login went on to the browser.
 */
export async function exchangeNtlm(table: RequestTable, job: NtlmJob): Promise<boolean> {
  await job.replay.takeTurn();
  const isDelegated = await runLegs(table, job);
  if (!isDelegated) job.attempt.end("connection-lost");
  return isDelegated;
}

async function runLegs(table: RequestTable, job: NtlmJob): Promise<boolean> {
  const { attempt, request, replay } = job;
  const origin = originOfUrl(request.url);
  const lock: OriginLock = { types: SUBRESOURCES };
  // A page's own subresources may follow its response sooner than the lock can be taken down.
  const sparing = request.type === "main_frame" ? { ...lock, sparedTab: request.tabId } : lock;
  const commit = request.type.endsWith("_frame") && bodyLength(job.challenge) > MAX_DRAINED_BODY;
  const responseOf = ({ status, headers }: ResponseHead) => authResponse(request.url, status, headers);
  const giveUp = (result: "unsent" | "lost" | ResponseHead) => {
    if (typeof result !== "string" || !replay.login())
      attempt.end(result === "lost" ? "network-error" : "no-challenge");
    else attempt.end("unreachable-request");
    return false;
  };
  let unsure = job.activityCount !== table.activityCount(origin) || !table.isIdle(origin);

  for (let starts = 1; starts <= MAX_STARTS; starts++, unsure = true) {
    if (unsure) {
      await replay.lock(lock);
      await table.idle(origin);
    }
    const before = table.activityCount(origin);
    const undisturbed = () => table.activityCount(origin) === before;
    if (unsure) {
      // The connection on top may be logged in by now, and a NEGOTIATE would break it on some servers.
      const bare = await replay.send({ lock: sparing });
      if (typeof bare === "string" || bare.status !== 401) return giveUp(bare);
      if (!undisturbed()) continue;
    }
    const negotiate = await attempt.begin();
    if (!negotiate) return false;
    const challenged = await replay.send({ headers: legHeaders(negotiate), lock, commit });
    if (typeof challenged === "string") return giveUp(challenged);
    if (rejectsNegotiate(responseOf(challenged)) && starts < MAX_STARTS && (await job.originWasUsed())) {
      // It met a connection that has had a logon. Apache takes no more logins on that one, so it must go.
      const closed = await replay.send({ headers: [{ name: "Connection", value: "close" }], lock: sparing });
      if (typeof closed === "string" || closed.status !== 401) return giveUp(closed);
      continue;
    }
    if (challenged.status === 401) {
      const goesOn = !rejectsNegotiate(responseOf(challenged));
      if (goesOn && closesConnection(challenged.headers)) return false;
      if (goesOn && replay.login()?.via === "bounce" && bodyLength(challenged) !== 0)
        await table.sleep(DRAIN_WAIT);
      if (goesOn && !undisturbed()) continue;
    }
    const authenticate = await attempt.reply(responseOf(challenged));
    if (!authenticate) return false;
    const answer = await replay.send({
      headers: legHeaders(authenticate),
      last: true,
      instruction: job.secondTry ? { login: replay.id } : "stop",
      lock: sparing,
      ifActivity: before,
    });
    if (answer === "unsent" && replay.login() && starts < MAX_STARTS) continue;
    if (answer === "unsent") return attempt.abortUnsent("connection-lost") ?? false;
    if (answer === "lost") return giveUp(answer);
    if (answer.status === 401 && job.secondTry) return true;
    await attempt.reply(responseOf(answer));
    return false;
  }
  return false;
}
