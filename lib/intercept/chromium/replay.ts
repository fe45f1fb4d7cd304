import type { Leg } from "../../http-auth/handshake.ts";
import { deferred, Queues, within } from "../../waiting.ts";
import { legHeaders, valuesOf } from "../headers.ts";
import { Recent } from "../recent.ts";
import type { Instruction } from "./challenge.ts";
import {
  allowRule,
  exactly,
  type HeaderEdit,
  headerRule,
  type RequestMatch,
  type Rule,
  type SessionRules,
} from "./rules.ts";
import type { RequestFacts, ResponseHead, Traffic } from "./traffic.ts";

/** An armed token that no request has taken by then is removed. */
export const ARMED_FOR = 5_000;

/** A request that can be sent again, now. */
export interface ResendHandle {
  match: RequestMatch;
  go(): void;
  /** Rules that bring its challenge back to the resend strategy, if it is not the last. */
  recall?: Rule[];
}

/** A way to make the browser send a challenged request again: the bounce, a page's retry, or a reload. */
export interface ResendStrategy {
  /** Whether the request is still held, so that it must be sent again even if nobody answers. */
  readonly holds: boolean;
  /** Headers of the first request that a replay could lose or gain. */
  readonly original?: RequestFacts["headers"];
  /** Waits until the request is back from its last resend, which had this id. Null if it is gone. */
  ready(requestId?: string): Promise<ResendHandle | null>;
  close(): void;
}

export interface Resend {
  leg?: Leg;
  /** Its response goes to the page, whatever it is. */
  last?: boolean;
  /** Asks the server to close the connection after it. */
  close?: boolean;
  instruction?: Instruction;
  /** Other rule changes to make in the same step. */
  alongside?: [owner: unknown, rules: Rule[]];
  /** Asked once all is armed. False calls the resend off. */
  guard?(): boolean;
  onSent?(): void;
}

const RESTORED = ["cookie", "origin", "referer", "sec-fetch-site", "sec-fetch-user"];

function restoring(original: RequestFacts["headers"]): HeaderEdit[] {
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

  /** The resends of one resend strategy's request. */
  replay(strategy: ResendStrategy): Replay {
    let requestId: string | undefined;
    let waiting: ResendHandle | null | undefined;
    let over = false;
    const send = async (resend: Resend): Promise<ResponseHead | "unsent" | "lost"> => {
      waiting ??= over ? null : await strategy.ready(requestId);
      const handle = waiting;
      if (!handle) return "unsent";
      const gone = await this.#queues.run(JSON.stringify(handle.match), () =>
        this.#resend(handle, resend, strategy.original),
      );
      if (gone === "called-off") return "unsent";
      waiting = undefined;
      over = true;
      if (!gone) return "unsent";
      requestId = gone.requestId;
      const response = await gone.response;
      over = Boolean(resend.last) || response?.status !== 401;
      return response ?? "lost";
    };
    return {
      send,
      isOver: () => over || waiting === null,
      async finish(instruction) {
        if (strategy.holds && !over) await send({ last: true, instruction });
        strategy.close();
      },
    };
  }

  async #resend({ match, go, recall = [] }: ResendHandle, resend: Resend, original: RequestFacts["headers"]) {
    const edits = (resend.leg ? legHeaders(resend.leg) : [])
      .map(({ name, value }): HeaderEdit => ({ header: name, operation: "set", value }))
      .concat(restoring(original));
    if (resend.close) edits.push({ header: "connection", operation: "set", value: "close" });
    const rules = [allowRule(match), ...(resend.last ? [] : recall)];
    if (edits.length > 0) rules.push(headerRule(exactly(match), edits));
    const gone = deferred<{ requestId: string; response: Promise<ResponseHead | null> }>();
    let forget = () => {};
    try {
      await this.#rules.set([resend, rules], ...(resend.alongside ? [resend.alongside] : []));
      if (resend.guard?.() === false) return "called-off";
      forget = this.#traffic.expect(match, ({ requestId }) => {
        this.#instructions.set(requestId, resend.instruction ?? "stop");
        resend.onSent?.();
        gone.resolve({ requestId, response: this.#traffic.responseTo(requestId) });
      });
      go();
      const sent = await within(ARMED_FOR, gone.promise);
      // The recall must outlive the token: Chromium reads it when the response comes.
      if (sent && !resend.last && recall.length > 0) {
        void this.#rules.set([sent, recall], [resend, []]);
        sent.response = sent.response.finally(() => void this.#rules.drop(sent));
      }
      return sent;
    } finally {
      forget();
      void this.#rules.drop(resend);
    }
  }
}

export interface Replay {
  /** "unsent" if the leg never left; "lost" if it left and the request failed. */
  send(resend: Resend): Promise<ResponseHead | "unsent" | "lost">;
  /** Whether the request has had its final response, or is gone. */
  isOver(): boolean;
  /** Lets go of the request. If it is still held, it is sent once more, bare. */
  finish(instruction: Instruction): Promise<void>;
}
