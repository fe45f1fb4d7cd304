import { originOfUrl } from "../../headers.ts";
import {
  LIFETIME,
  type Login,
  MAX_RECORDS,
  type OriginActivity,
  type RequestDetails,
  type RequestRecord,
  type TableEffect,
  type TableState,
} from "./state.ts";

export type Active = RequestRecord & { login: Login };

export function activeRecords({ records }: TableState): Active[] {
  return [...records.values()].filter((record): record is Active => record.login !== undefined);
}

export function isOwn({ ownOrigin }: TableState, { initiator, type }: RequestDetails): boolean {
  return initiator === ownOrigin && type !== "main_frame";
}

/** "*" is all origins. */
export function activityCount(state: TableState, origin: string): number {
  return origin === "*" ? state.counter : Math.max(state.origins.get(origin)?.count ?? 0, state.closedAt);
}

/** The next state while one step builds it. The state that it starts from is never changed. */
export class Draft {
  readonly now: number;
  readonly effects: TableEffect[] = [];
  readonly #records: Map<string, RequestRecord>;
  state: TableState;

  constructor(state: TableState, now: number) {
    this.now = now;
    this.#records = new Map(state.records);
    this.state = { ...state, records: this.#records };
  }

  emit(effect: TableEffect): void {
    this.effects.push(effect);
  }

  change(change: Partial<Omit<TableState, "records">>): void {
    this.state = { ...this.state, ...change };
  }

  next(counter: "counter" | "rulesVersion"): number {
    this.change({ [counter]: this.state[counter] + 1 });
    return this.state[counter];
  }

  /** A request that left before anyone was watching gets its record now. */
  recordOf(details: RequestDetails): RequestRecord {
    const { url, method } = details;
    const unseen = { details, first: { url, method }, headers: undefined, earlier: [], sentAt: 0 };
    return this.#records.get(details.requestId) ?? { ...unseen, deadline: this.now + LIFETIME };
  }

  active(): Active[] {
    return activeRecords(this.state);
  }

  withLogin(id: string): Active | undefined {
    return this.active().find(({ login }) => login.id === id);
  }

  put<Record extends RequestRecord>(record: Record): Record {
    this.#records.set(record.details.requestId, record);
    const oldest =
      this.#records.size > MAX_RECORDS && [...this.#records.values()].find(({ login }) => !login);
    if (oldest) this.remove(oldest);
    return record;
  }

  remove({ details }: RequestRecord): void {
    this.#records.delete(details.requestId);
  }

  /** Changes the login, and with `wait` sets the record's deadline. */
  putLogin(record: Active, change: Partial<Login>, wait?: number): Active {
    const deadline = wait === undefined ? record.deadline : this.now + wait;
    return this.put({ ...record, deadline, login: { ...record.login, ...change } });
  }

  /** Notes that the order of the origin's idle connections may have changed. */
  countActivity(url: string, more?: Partial<OriginActivity>): void {
    const origin = originOfUrl(url);
    const others = [...this.state.origins].filter(([each]) => each !== origin).slice(1 - MAX_RECORDS);
    const activity = { ...this.state.origins.get(origin), ...more, count: this.next("counter") };
    this.change({ origins: new Map([...others, [origin, activity]]) });
  }
}
