import type { AuthAttempt, Grant } from "../../auth/index.ts";
import { parseSite } from "../../sites/site.ts";
import { Queues } from "../../waiting.ts";
import { authResponse, closesConnection, originOfUrl, rejectsNegotiate } from "../headers.ts";
import { Recent } from "../recent.ts";
import type { ChallengeDetails } from "./challenge.ts";
import type { Replay } from "./replay.ts";
import { originLockRules, type ResourceType, type SessionRules } from "./rules.ts";
import type { ResponseHead, Traffic } from "./traffic.ts";

export const MAX_STARTS = 3;
const POLLS: ResourceType[] = ["xmlhttprequest"];
const SUBRESOURCES: ResourceType[] = [...POLLS, "image", "script", "stylesheet", "font"];

export interface NtlmJob {
  attempt: AuthAttempt;
  challenge: ChallengeDetails;
  replay: Replay;
  /** `Traffic.activityCount` of the origin just after the challenge. Absent if word of the challenge came later. */
  activityCount: number | undefined;
  originWasUsed: Grant["originWasUsed"];
  /** The origin's pages have the content scripts, which retry whatever the origin lock blocks. */
  retried: boolean;
  /** If the server refuses our engine, the browser's gets the login, for its channel binding. */
  secondTry: boolean;
}

/**
 * Runs our NTLM engine on a page's connections. An extension cannot pick a connection, and an AUTHENTICATE
 * on the wrong one counts as a wrong password. But Chromium reuses the connection that was freed last, so
 * the legs stay together while nothing else talks to the origin. An origin lock, made of rules, sees to that, and the
 * password is held back if anything gets through all the same.
 */
export class NtlmExchanges {
  readonly #rules: SessionRules;
  readonly #traffic: Traffic;
  readonly #lockPrefix: () => string;
  readonly #queues = new Queues();
  readonly #lastLock = new Recent<number>();

  constructor(rules: SessionRules, traffic: Traffic, lockPrefix: () => string) {
    this.#rules = rules;
    this.#traffic = traffic;
    this.#lockPrefix = lockPrefix;
  }

  /** Whether an origin lock stands at the origin, or has just been taken down. */
  wasLocked(origin: string): boolean {
    return this.isBusy(origin) || Date.now() - (this.#lastLock.get(origin) ?? 0) < 1_000;
  }

  isBusy(origin: string): boolean {
    return this.#queues.busy(origin);
  }

  /** Resolves when the exchanges that now wait at the origin are over. */
  waitForUnlock(origin: string): Promise<void> {
    return this.#queues.run(origin, async () => {});
  }

  async run(job: NtlmJob): Promise<void> {
    const origin = originOfUrl(job.challenge.url);
    await this.#queues.run(origin, async () => {
      let delegated = false;
      try {
        delegated = await this.#exchange(job, origin);
      } finally {
        if (!delegated) job.attempt.end("connection-lost");
        this.#traffic.countActivity(origin);
        await this.#rules.drop(job);
        this.#lastLock.set(origin, Date.now());
      }
    });
  }

  /** Resolves true if the login went on to the browser. */
  async #exchange(job: NtlmJob, origin: string): Promise<boolean> {
    const { attempt, challenge, replay } = job;
    const lock = (spared: number[]) =>
      originLockRules(parseSite(origin), this.#lockPrefix(), job.retried ? SUBRESOURCES : POLLS, spared);
    const activityCount = () => this.#traffic.activityCount(origin);
    const responseOf = ({ status, headers }: ResponseHead) => authResponse(challenge.url, status, headers);
    const lose = (result: "unsent" | "lost") => {
      attempt.end(result === "lost" ? "network-error" : "unreachable-request");
      return false;
    };
    let unsure = job.activityCount !== activityCount() || !this.#traffic.isIdle(origin);

    for (let starts = 0; starts < MAX_STARTS; starts++, unsure = true) {
      if (unsure) {
        await this.#rules.set([job, lock([])]);
        await this.#traffic.idle(origin);
      }
      const before = activityCount();
      const undisturbed = () => activityCount() === before;
      if (unsure) {
        // The connection on top may be logged in by now, and a NEGOTIATE would break it on some servers.
        const bare = await replay.send({ alongside: [job, lock(spared(challenge))] });
        if (typeof bare === "string") return lose(bare);
        if (bare.status !== 401) return attempt.end("no-challenge") ?? false;
        if (!undisturbed()) continue;
      }
      const negotiate = await attempt.begin();
      if (!negotiate) return false;
      const challenged = await replay.send({ leg: negotiate, alongside: [job, lock([])] });
      if (typeof challenged === "string") return lose(challenged);
      if (
        rejectsNegotiate(responseOf(challenged)) &&
        starts + 1 < MAX_STARTS &&
        (await job.originWasUsed())
      ) {
        // It met a connection that has had a logon. Apache takes no more logins on that one, so it must go.
        const closed = await replay.send({ close: true, alongside: [job, lock(spared(challenge))] });
        if (typeof closed === "string") return lose(closed);
        if (closed.status !== 401) return attempt.end("no-challenge") ?? false;
        continue;
      }
      if (challenged.status === 401 && closesConnection(challenged.headers)) return false;
      if (challenged.status === 401 && !undisturbed()) continue;

      const authenticate = await attempt.reply(responseOf(challenged));
      if (!authenticate) return false;
      const answer = await replay.send({
        leg: authenticate,
        last: true,
        instruction: job.secondTry ? attempt : "stop",
        alongside: [job, lock(spared(challenge))],
        guard: undisturbed,
        onSent: () => void this.#rules.drop(job),
      });
      if (answer === "unsent" && !replay.isOver() && starts + 1 < MAX_STARTS) continue;
      if (answer === "unsent") return attempt.abortUnsent("connection-lost") ?? false;
      if (answer === "lost") return lose(answer);
      if (answer.status === 401 && job.secondTry) return true;
      await attempt.reply(responseOf(answer));
      return false;
    }
    return false;
  }
}

/** A page's own subresources may follow its response sooner than the origin lock can be taken down. */
function spared({ type, tabId }: ChallengeDetails): number[] {
  return type === "main_frame" ? [tabId] : [];
}
