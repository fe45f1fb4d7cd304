/** The time, and a way to be woken. Tests pass their own. */
export interface Clock {
  now(): number;
  /** Returns a function that cancels the call. */
  after(milliseconds: number, wake: () => void): () => void;
}

export const SYSTEM_CLOCK: Clock = {
  now: () => Date.now(),
  after(milliseconds, wake) {
    const timer = setTimeout(wake, milliseconds);
    return () => clearTimeout(timer);
  },
};

/** An interceptor's pure part. Its events are plain data, so a sequence of them can be recorded and replayed. */
export interface Model<State, Event, Effect> {
  initial: State;
  step(state: State, event: Event | { type: "tick" }, now: number): { state: State; effects: Effect[] };
  /** When the next "tick" is due. */
  nextDeadline(state: State): number | undefined;
}

/** Headers whose values are left out of a trace, but for the name of a scheme. */
const SECRET_HEADERS = /^(?:(?:proxy-)?authorization|auth-id|(?:set-)?cookie)$/i;

function withoutSecrets(_: string, value: unknown): unknown {
  const { name, header, value: text } = Object(value) as Record<string, unknown>;
  if (!SECRET_HEADERS.test(String(name ?? header)) || typeof text !== "string") return value;
  return { ...(value as object), value: `${/^\w+ /.exec(text)?.[0] ?? ""}hidden` };
}

/**
 * Runs a model: holds its state, keeps its one timer and has its effects carried out, in order. While a
 * developer has set `posternTrace = []` in the background's console, each event is added there.
 */
export class Machine<State, Event, Effect> {
  readonly #model: Model<State, Event, Effect>;
  readonly #clock: Clock;
  readonly #carryOut: (effects: Effect[], state: State) => void;
  #state: State;
  #deadline: number | undefined;
  #cancel: (() => void) | undefined;

  /** `carryOut` is called after every step, and may dispatch. */
  constructor(
    model: Model<State, Event, Effect>,
    clock: Clock,
    carryOut: (effects: Effect[], state: State) => void,
  ) {
    this.#model = model;
    this.#clock = clock;
    this.#carryOut = carryOut;
    this.#state = model.initial;
  }

  get state(): State {
    return this.#state;
  }

  dispatch(event: Event | { type: "tick" }): void {
    const now = this.#clock.now();
    const { posternTrace } = globalThis as { posternTrace?: unknown[] };
    posternTrace?.push({ at: now, event: JSON.parse(JSON.stringify(event, withoutSecrets)) });
    const { state, effects } = this.#model.step(this.#state, event, now);
    this.#state = state;
    this.#wakeAt(this.#model.nextDeadline(state), now);
    this.#carryOut(effects, state);
  }

  #wakeAt(deadline: number | undefined, now: number): void {
    if (deadline === this.#deadline) return;
    this.#cancel?.();
    this.#deadline = deadline;
    if (deadline === undefined) return;
    this.#cancel = this.#clock.after(deadline - now, () => {
      this.#deadline = undefined;
      this.dispatch({ type: "tick" });
    });
  }
}
