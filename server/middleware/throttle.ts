import { Queues } from "../../lib/waiting.ts";
import { checkCounts } from "./errors.ts";
import { type Store, storeKey } from "./store.ts";

export interface ThrottleOptions {
  /** Failures of one user name from one address. Default: 5. */
  perUser?: number;
  /** Failures of all user names from one address. Default: 100. */
  perAddress?: number;
  /** Counted from the first failure. Default: 15 minutes. */
  windowSeconds?: number;
}

/** How a logon ended. A throttled one was not checked. */
export type LogonOutcome = "success" | "failure" | "throttled";

/** One spelling for the names that a directory is likely to take as the same. */
export function foldName(username: string): string {
  return username.normalize("NFKC").trim().toLowerCase();
}

/** Counts failed logons. No count is by name alone, which would let a stranger lock anyone out. */
export class Throttle {
  readonly windowSeconds: number;
  readonly #store: Store;
  readonly #perUser: number;
  readonly #perAddress: number;
  readonly #queues = new Queues();

  constructor(
    store: Store,
    { perUser = 5, perAddress = 100, windowSeconds = 15 * 60 }: ThrottleOptions = {},
  ) {
    checkCounts("throttle", { perUser, perAddress, windowSeconds });
    this.#store = store;
    this.#perUser = perUser;
    this.#perAddress = perAddress;
    this.windowSeconds = windowSeconds;
  }

  /** Runs `check` unless a limit is reached. Tries for one name take turns, so a burst cannot outrun its count. */
  async attempt(username: string, network: string, check: () => Promise<boolean>): Promise<LogonOutcome> {
    const userKey = storeKey("count", "failures", network, foldName(username));
    const addressKey = storeKey("count", "failures", network);
    return this.#queues.run(userKey, () => this.#run(userKey, addressKey, check));
  }

  async #run(userKey: string, addressKey: string, check: () => Promise<boolean>): Promise<LogonOutcome> {
    const store = this.#store;
    const [byUser, byAddress] = await Promise.all([store.get(userKey), store.get(addressKey)]);
    if (Number(byUser ?? 0) >= this.#perUser || Number(byAddress ?? 0) >= this.#perAddress)
      return "throttled";
    if (await check()) {
      if (byUser) await store.take(userKey);
      return "success";
    }
    await Promise.all([userKey, addressKey].map((key) => store.increment(key, 1, this.windowSeconds * 1000)));
    return "failure";
  }
}
