import type { Leg } from "../../http-auth/handshake.ts";
import { deferred, Queues, within } from "../../waiting.ts";
import { legHeaders, valuesOf } from "../headers.ts";
import { Recent } from "../recent.ts";
import type { Instruction } from "./challenge.ts";
import {
  type Aim,
  allowRule,
  exactly,
  type HeaderEdit,
  headerRule,
  type Rule,
  type SessionRules,
} from "./rules.ts";
import type { Facts, Received, Traffic } from "./traffic.ts";

/** An armed token that no request has taken by then is removed. */
export const ARMED_FOR = 5_000;

/** A request that can be sent again, now. */
export interface Departure {
  aim: Aim;
  go(): void;
  /** Rules that bring its challenge back to the carrier, if it is not the last. */
  recall?: Rule[];
}

/** A way to make the browser send a challenged request again: the bounce, a page's retry, or a reload. */
export interface Carrier {
  /** Whether the request is still held, so that it must be sent again even if nobody answers. */
  readonly holds: boolean;
  /** Headers of the first request that a replay could lose or gain. */
  readonly original?: Facts["headers"];
  /** Waits until the request is back from its last trip, which had this id. Null if it is gone. */
  board(requestId?: string): Promise<Departure | null>;
  close(): void;
}

export interface Trip {
  leg?: Leg;
  /** Its response goes to the page, whatever it is. */
  last?: boolean;
  /** Asks the server to close the connection after it. */
  close?: boolean;
  instruction?: Instruction;
  /** Other rule changes to make in the same step. */
  alongside?: [owner: unknown, rules: Rule[]];
  /** Asked once all is armed. False calls the trip off. */
  guard?(): boolean;
  onSent?(): void;
}

const RESTORED = ["cookie", "origin", "referer", "sec-fetch-site", "sec-fetch-user"];

function restoring(original: Facts["headers"]): HeaderEdit[] {
  if (!original) return [];
  return RESTORED.flatMap((header): HeaderEdit[] => {
    const [value] = valuesOf(original, header);
    return [value === undefined ? { header, operation: "remove" } : { header, operation: "set", value }];
  });
}

/** Puts a leg on one request through rules that last until that request is out. */
export class Replayer {
  readonly #rules: SessionRules;
  readonly #traffic: Traffic;
  readonly #queues = new Queues();
  readonly #instructions = new Recent<Instruction>();

  constructor(rules: SessionRules, traffic: Traffic) {
    this.#rules = rules;
    this.#traffic = traffic;
  }

  /** Set for a request that is a replay, or whose challenge is dealt with, until its server redirects it. */
  get instructions(): Map<string, Instruction> {
    return this.#instructions;
  }

  /** The trips of one carrier's request. */
  journey(carrier: Carrier): Journey {
    let requestId: string | undefined;
    let waiting: Departure | null | undefined;
    let over = false;
    const send = async (trip: Trip): Promise<Received | "unsent" | "lost"> => {
      waiting ??= over ? null : await carrier.board(requestId);
      const departure = waiting;
      if (!departure) return "unsent";
      const gone = await this.#queues.run(JSON.stringify(departure.aim), () =>
        this.#depart(departure, trip, carrier.original),
      );
      if (gone === "called-off") return "unsent";
      waiting = undefined;
      over = true;
      if (!gone) return "unsent";
      requestId = gone.requestId;
      const response = await gone.response;
      over = Boolean(trip.last) || response?.status !== 401;
      return response ?? "lost";
    };
    return {
      send,
      isOver: () => over || waiting === null,
      async finish(instruction) {
        if (carrier.holds && !over) await send({ last: true, instruction });
        carrier.close();
      },
    };
  }

  async #depart({ aim, go, recall = [] }: Departure, trip: Trip, original: Facts["headers"]) {
    const edits = (trip.leg ? legHeaders(trip.leg) : [])
      .map(({ name, value }): HeaderEdit => ({ header: name, operation: "set", value }))
      .concat(restoring(original));
    if (trip.close) edits.push({ header: "connection", operation: "set", value: "close" });
    const rules = [allowRule(aim), ...(trip.last ? [] : recall)];
    if (edits.length > 0) rules.push(headerRule(exactly(aim), edits));
    const gone = deferred<{ requestId: string; response: Promise<Received | null> }>();
    let forget = () => {};
    try {
      await this.#rules.set([trip, rules], ...(trip.alongside ? [trip.alongside] : []));
      if (trip.guard?.() === false) return "called-off";
      forget = this.#traffic.expect(aim, ({ requestId }) => {
        this.#instructions.set(requestId, trip.instruction ?? "stop");
        trip.onSent?.();
        gone.resolve({ requestId, response: this.#traffic.responseTo(requestId) });
      });
      go();
      const sent = await within(ARMED_FOR, gone.promise);
      // The recall must outlive the token: Chromium reads it when the response comes.
      if (sent && !trip.last && recall.length > 0) {
        void this.#rules.set([sent, recall], [trip, []]);
        sent.response = sent.response.finally(() => void this.#rules.drop(sent));
      }
      return sent;
    } finally {
      forget();
      void this.#rules.drop(trip);
    }
  }
}

export interface Journey {
  /** "unsent" if the leg never left; "lost" if it left and the request failed. */
  send(trip: Trip): Promise<Received | "unsent" | "lost">;
  /** Whether the request has had its final response, or is gone. */
  isOver(): boolean;
  /** Lets go of the request. If it is still held, it is sent once more, bare. */
  finish(instruction: Instruction): Promise<void>;
}
