import type { Clock } from "../machine.ts";
import type { Answer, Call } from "./events.ts";

/** Numbers the calls of blocking listeners, and brings each its answer. */
export class Calls {
  readonly #clock: Clock;
  readonly #open = new Map<number, (answer: Answer) => void>();
  #count = 0;
  #batch: number | undefined;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** A batch arrives within one task, which is how it is known here. */
  next(): Call {
    const id = ++this.#count;
    if (this.#batch === undefined) {
      this.#batch = id;
      this.#clock.after(0, () => {
        this.#batch = undefined;
      });
    }
    return { id, batch: this.#batch };
  }

  /** Runs `ask`, which leads to the call's answer at once or later. */
  answerTo({ id }: Call, ask: () => void): Promise<Answer> {
    return new Promise((resolve) => {
      this.#open.set(id, resolve);
      ask();
    });
  }

  answer(id: number, answer: Answer): void {
    this.#open.get(id)?.(answer);
    this.#open.delete(id);
  }
}
