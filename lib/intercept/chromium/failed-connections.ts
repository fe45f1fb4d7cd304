import { browser } from "wxt/browser";
import type { AuthAttempt } from "../../auth/index.ts";
import { isBoundToConnection } from "../../http-auth/handshake.ts";
import { createQueue, sleep, within } from "../../waiting.ts";
import { originOfUrl } from "../headers.ts";
import type { RequestDetails, RequestRecord } from "./requests/state.ts";
import type { RequestTable } from "./requests/table.ts";
import { blockIfChallenged, CLOSE_HEADER, headerRule } from "./rules.ts";
import type { SessionRules } from "./session-rules.ts";

/** Chromium opens no more to one host. */
export const MAX_CONNECTIONS = 6;
const CLOSE_WAIT = 1_000;
const RETRY_DELAY = 100;
const MAX_ROUNDS = 3;

/** Runs in the tab, whose connections the worker cannot use. */
async function requestAtOnce(url: string, count: number): Promise<void> {
  const options = { method: "HEAD", mode: "no-cors", credentials: "include", cache: "no-store" } as const;
  await Promise.allSettled(Array.from({ length: count }, () => fetch(url, options)));
}

/**
 * On Squid and Apache, a connection that failed a logon takes no new one, and the browser's own NTLM would
 * report that as a refusal of the corrected password. So a tab's connections are closed after a refusal.
 * Shown by "two typos" in test/browser/login/domain.test.ts.
 */
export class FailedConnections {
  readonly #rules: SessionRules;
  readonly #table: RequestTable;
  readonly #enqueue = createQueue();

  constructor(rules: SessionRules, table: RequestTable) {
    this.#rules = rules;
    this.#table = table;
  }

  async closeIfRefused(details: RequestDetails, { scheme, ended }: AuthAttempt): Promise<void> {
    if (isBoundToConnection(scheme) && (await ended).outcome === "refused") await this.close(details);
  }

  close({ url, tabId }: RequestDetails): Promise<void> {
    return this.#enqueue(async () => {
      // A request that holds the failed connection at that moment keeps it open.
      for (let rounds = 0; tabId >= 0 && rounds < MAX_ROUNDS; rounds++) {
        if (await this.#closeIdle(originOfUrl(url), tabId)) return;
      }
    });
  }

  /** Resolves once no closing is under way. */
  settled(): Promise<void> {
    return this.#enqueue(async () => {});
  }

  /** False if the tab was between pages, or another request to the origin came in between. */
  async #closeIdle(origin: string, tabId: number): Promise<boolean> {
    await this.#table.idle(origin);
    const startedAt = Date.now();
    const mark = `#postern-close-${crypto.randomUUID()}`;
    const condition = { urlFilter: mark, tabIds: [tabId, -1] };
    await this.#rules.set(mark, [headerRule(condition, [CLOSE_HEADER]), blockIfChallenged(condition)]);
    const closing = browser.scripting.executeScript({
      target: { tabId },
      func: requestAtOnce as (...args: unknown[]) => Promise<void>,
      args: [`${origin}/favicon.ico${mark}`, MAX_CONNECTIONS],
      injectImmediately: true,
    });
    // It fails on Chromium's own error page, and in a tab that has closed.
    const ran = await within(
      CLOSE_WAIT,
      closing.then(
        () => true,
        () => sleep(RETRY_DELAY),
      ),
    );
    await this.#rules.drop(mark);
    const isOther = ({ details: { url }, sentAt }: RequestRecord) =>
      sentAt >= startedAt && originOfUrl(url) === origin && !url.endsWith(mark);
    return ran === true && ![...this.#table.state.records.values()].some(isOther);
  }
}
