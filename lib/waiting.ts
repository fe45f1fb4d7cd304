/** A promise and the function that fulfils it. */
export interface Deferred<T> {
  promise: Promise<T>;
  resolve(value: T): void;
}

export function deferred<T = void>(): Deferred<T> {
  let resolve: (value: T) => void = () => {};
  const promise = new Promise<T>((fulfil) => {
    resolve = fulfil;
  });
  return { promise, resolve };
}

export function sleep(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/** The promise's value, or undefined if it takes longer than this. */
export function within<T>(milliseconds: number, promise: Promise<T>): Promise<T | undefined> {
  let timer: ReturnType<typeof setTimeout>;
  const late = new Promise<undefined>((resolve) => {
    timer = setTimeout(() => resolve(undefined), milliseconds);
  });
  return Promise.race([promise, late]).finally(() => clearTimeout(timer));
}

/** Runs the jobs that share a key one at a time, in order. */
export class Queues {
  readonly #tails = new Map<string, Promise<unknown>>();

  run<T>(key: string, job: () => Promise<T>): Promise<T> {
    const result = (this.#tails.get(key) ?? Promise.resolve()).then(job);
    const tail: Promise<unknown> = result
      .catch(() => {})
      .then(() => this.#tails.get(key) === tail && this.#tails.delete(key));
    this.#tails.set(key, tail);
    return result;
  }

  busy(key: string): boolean {
    return this.#tails.has(key);
  }
}

/** A single queue. A job that fails does not hold up the next. */
export function createQueue(): <T>(job: () => Promise<T>) => Promise<T> {
  const queues = new Queues();
  return (job) => queues.run("", job);
}

/** Hands values to those who ask for them by key, whichever comes first. Unclaimed values expire. */
export class Mailbox<T> {
  readonly #values: { key: string; value: T }[] = [];
  readonly #takers: { key: string; resolve(value: T): void }[] = [];
  readonly #keepFor: number;
  readonly #onExpiry: ((value: T) => void) | undefined;

  constructor(keepFor: number, onExpiry?: (value: T) => void) {
    this.#keepFor = keepFor;
    this.#onExpiry = onExpiry;
  }

  put(key: string, value: T): void {
    const taker = remove(this.#takers, (each) => each.key === key);
    if (taker) {
      taker.resolve(value);
      return;
    }
    const letter = { key, value };
    this.#values.push(letter);
    setTimeout(
      () => remove(this.#values, (each) => each === letter) && this.#onExpiry?.(value),
      this.#keepFor,
    );
  }

  /** The oldest value under the key, waiting this long for one, or until `stop` settles. */
  async take(key: string, milliseconds: number, stop?: Promise<unknown>): Promise<T | undefined> {
    const letter = remove(this.#values, (each) => each.key === key);
    if (letter) return letter.value;
    const { promise, resolve } = deferred<T>();
    const taker = { key, resolve };
    this.#takers.push(taker);
    const stopped = stop ? Promise.race([promise, stop.then(() => undefined)]) : promise;
    return within(milliseconds, stopped).finally(() => remove(this.#takers, (each) => each === taker));
  }
}

function remove<T>(list: T[], test: (item: T) => boolean): T | undefined {
  const index = list.findIndex(test);
  return index < 0 ? undefined : list.splice(index, 1)[0];
}
