import { type Deferred, deferred, sleep } from "../../waiting.ts";

/** How long a ready answer waits for the others of its batch. */
const GRACE = 25;

/**
 * Firefox hands over webRequest events in batches, and takes no answer back until it has them all. So a
 * request that waits holds up the rest of its batch, and for ever if it waits for one of them. A batch
 * arrives within one task, which is how it is known here.
 */
export class Batches {
  readonly #waitOf: (requestId: string) => Promise<unknown> | undefined;
  #answered: Deferred<void> | undefined;

  /** `waitOf` gives what a request waits for. Until that comes, its own answers are in no hurry. */
  constructor(waitOf: (requestId: string) => Promise<unknown> | undefined) {
    this.#waitOf = waitOf;
  }

  /** Wraps a blocking listener. `crowded` resolves if its batch has another answer that is kept waiting. */
  listener<Details extends { requestId: string }, Answer>(
    answer: (details: Details, crowded: () => Promise<void>) => Answer,
  ) {
    return (details: Details): Answer => {
      if (!this.#answered) {
        this.#answered = deferred();
        setTimeout(() => {
          this.#answered = undefined;
        });
      }
      const { promise, resolve } = this.#answered;
      const result = answer(details, () => promise.then(() => sleep(GRACE)));
      Promise.resolve(result)
        .then(() => this.#waitOf(details.requestId))
        .then(() => resolve(), resolve);
      return result;
    };
  }
}
