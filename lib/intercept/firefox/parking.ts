import { sleep } from "../../waiting.ts";

/** Firefox opens six connections to a host. */
const MAX_PARKED = 4;
const POLL = 50;

/**
 * A request that waits at an NTLM challenge keeps its connection, and a login's first leg queues for a new
 * one. So while a login is under way at a host, only a few requests may wait there.
 */
export class Parking {
  readonly #parked = new Set<{ realm: string }>();
  readonly #logins = new Set<{ realm: string }>();

  underWay(realm: string, ended: Promise<unknown>): void {
    const login = { realm };
    this.#logins.add(login);
    void ended.then(() => this.#logins.delete(login));
  }

  /** What `awaited` gives, or undefined if the request must let go of its connection first. */
  async park<Value>(realm: string, awaited: Promise<Value>): Promise<Value | undefined> {
    const place = { realm };
    const count = (set: Set<{ realm: string }>) => [...set].filter((each) => each.realm === realm).length;
    const inTheWay = async () => {
      do await sleep(POLL);
      while (this.#parked.has(place) && (count(this.#logins) === 0 || count(this.#parked) <= MAX_PARKED));
      this.#parked.delete(place);
      return undefined;
    };
    this.#parked.add(place);
    return Promise.race([awaited, inTheWay()]).finally(() => this.#parked.delete(place));
  }
}
