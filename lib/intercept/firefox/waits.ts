import { sleep } from "../../waiting.ts";

/** Firefox opens six connections to a host. */
const MAX_PARKED = 4;
export const MAX_DETOURS = 100;
/** Each detour makes a request this much slower to take the next, so that they last for half a minute. */
const PATIENCE_STEP = 6;
const POLL = 25;

/** A challenge that waits for the user, or for the account's turn. */
export interface Wait<Next> {
  realm: string;
  next: Promise<Next>;
  /** How often the request was sent again bare, to get it out of the way of others. */
  detours: number;
}

/**
 * Holds waiting requests, and says when one must take a detour: when it holds up its batch, or a connection.
 * A request keeps its connection at an NTLM challenge and after any retry, while a login's first leg queues
 * for a free one. So while a login is under way at a host, only a few such requests may wait there.
 */
export class Waits<Next> extends Map<string, Wait<Next>> {
  readonly #parked = new Set<{ realm: string }>();
  readonly #coordinator = new Set<{ realm: string }>();

  underWay(realm: string, ended: Promise<unknown>): void {
    const attempt = { realm };
    this.#coordinator.add(attempt);
    void ended.then(() => this.#coordinator.delete(attempt));
  }

  /** What comes next, or undefined for a detour. */
  async hold(wait: Wait<Next>, crowded: () => Promise<void>, atNtlm: boolean): Promise<Next | undefined> {
    const { realm, next, detours } = wait;
    if (detours >= MAX_DETOURS) return next;
    const patience = () => sleep(detours * PATIENCE_STEP).then(() => undefined);
    const ends = Promise.race([next, crowded().then(patience)]);
    if (!atNtlm && detours === 0) return ends;
    const place = { realm };
    const inTheWay = () =>
      count(this.#coordinator, realm) > 0 &&
      count(this.#parked, realm) > MAX_PARKED &&
      this.#parked.delete(place);
    this.#parked.add(place);
    return Promise.race([ends, until(inTheWay, ends).then(patience)]).finally(() =>
      this.#parked.delete(place),
    );
  }

  /** Resolves when a request that is on a detour must move on. Hurrying it sooner would send the others round. */
  hurry({ realm, next }: Wait<Next>): Promise<unknown> {
    return Promise.race([next, until(() => count(this.#coordinator, realm) > 0, next)]);
  }
}

function count(set: Set<{ realm: string }>, realm: string): number {
  return [...set].filter((each) => each.realm === realm).length;
}

/** Polls until `test` holds, or `over` has settled. */
async function until(test: () => boolean, over: Promise<unknown>): Promise<void> {
  let polling = true;
  const stop = () => {
    polling = false;
  };
  over.then(stop, stop);
  do await sleep(POLL);
  while (polling && !test());
}
