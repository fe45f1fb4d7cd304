/** The sessions are added up again after this share of the budget has flowed in. */
const SWEEP_SHARE = 1 / 16;

/** A session, as the budget sees it. */
export interface Holder {
  /** Its unfinished, unanswered and unsent messages. */
  heldBytes(): number;
  evict(): void;
}

/** Bounds the messages that all sessions hold together, by ending the sessions that hold the most. */
export class MemoryBudget {
  readonly #limit: number;
  readonly #holders = new Set<Holder>();
  #inflow = 0;

  constructor(limit: number) {
    this.#limit = limit;
  }

  /** Counts a session until the function returned is called. */
  watch(holder: Holder): () => void {
    this.#holders.add(holder);
    return () => this.#holders.delete(holder);
  }

  /** Call before a session takes on `bytes` more, from the network or from the database. */
  makeRoom(bytes: number): void {
    this.#inflow += bytes;
    if (this.#inflow < this.#limit * SWEEP_SHARE) return;
    this.#inflow = 0;
    const shares = [...this.#holders].map((holder) => ({ holder, held: holder.heldBytes() }));
    let excess = shares.reduce((sum, { held }) => sum + held, bytes - this.#limit);
    if (excess <= 0) return;
    for (const { holder, held } of shares.sort((left, right) => right.held - left.held)) {
      if (excess <= 0 || held === 0) return;
      holder.evict();
      excess -= held;
    }
  }
}
