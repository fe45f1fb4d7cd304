import { sleep } from "../../waiting.ts";

/** Firefox opens six connections to a host. */
const MAX_HOLDING_CONNECTION = 4;
export const MAX_REQUEUES = 100;
/** Each requeue makes a request this much slower to take the next, so that they last for half a minute. */
const PATIENCE_STEP = 6;
const POLL = 25;

/** A challenge that waits for the user, or for the account's turn. */
export interface Wait<Next> {
  realm: string;
  next: Promise<Next>;
  /** How often the request was sent again bare, to get it out of the way of others. */
  requeues: number;
}

/**
 * Holds waiting requests, and says when one must be requeued: when it holds up its batch, or a connection.
 * A request keeps its connection at an NTLM challenge and after any retry, while a login's first leg queues
 * for a free one. So while a login is under way at a host, only a few such requests may wait there.
 */
export class Waits<Next> extends Map<string, Wait<Next>> {
  readonly #holdingConnection = new Set<{ realm: string }>();
  readonly #coordinator = new Set<{ realm: string }>();

  underWay(realm: string, ended: Promise<unknown>): void {
    const attempt = { realm };
    this.#coordinator.add(attempt);
    void ended.then(() => this.#coordinator.delete(attempt));
  }

  /** What comes next, or undefined for a requeue. */
  async hold(wait: Wait<Next>, crowded: () => Promise<void>, atNtlm: boolean): Promise<Next | undefined> {
    const { realm, next, requeues } = wait;
    if (requeues >= MAX_REQUEUES) return next;
    const patience = () => sleep(requeues * PATIENCE_STEP).then(() => undefined);
    const ends = Promise.race([next, crowded().then(patience)]);
    if (!atNtlm && requeues === 0) return ends;
    const place = { realm };
    const inTheWay = () =>
      count(this.#coordinator, realm) > 0 &&
      count(this.#holdingConnection, realm) > MAX_HOLDING_CONNECTION &&
      this.#holdingConnection.delete(place);
    this.#holdingConnection.add(place);
    return Promise.race([ends, until(inTheWay, ends).then(patience)]).finally(() =>
      this.#holdingConnection.delete(place),
    );
  }

  /** Resolves when a request that was requeued must move on. Hurrying it sooner would send the others round. */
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
