import { type Answer, type Call, type ResponseEvent, type SendEvent, SIDES } from "./events.ts";
import { realmOf, sideOf } from "./facts.ts";
import { type Draft, type FirefoxState, type Held, type RequestState, update } from "./state.ts";

/*
 * Says when a waiting request must be sent again bare, to go on waiting when it comes back.
 *
 * Firefox hands over webRequest events in batches, and takes no answer back until it has them all. So a
 * request that waits holds up the rest of its batch, and for ever if it waits for one of them.
 * Source: batch in toolkit/components/extensions/ConduitsParent.sys.mjs.
 * Test: "one picker settles 50 challenges" in login/prompts.test.ts.
 *
 * A request keeps its connection at an NTLM challenge and after any retry, while a login's first leg queues
 * for a free one. So while a login is under way at a host, only a few such requests may wait there.
 * Test: "twelve tabs log in to Apache over https" in login/peers.test.ts.
 */

/** How long a waiting request may be in the way of others. */
export const GRACE = 25;
/** Firefox opens six connections to a host. */
export const MAX_HOLDING_CONNECTION = 4;
export const MAX_REQUEUES = 100;
/** Each requeue makes a request this much slower to take the next, so that they last for half a minute. */
const PATIENCE_STEP = 6;

export function joinBatch(draft: Draft, { batch }: Call): void {
  if (batch !== draft.batch.id) draft.batch = { id: batch, answered: [] };
}

/** Keeps the call open. */
export function hold(draft: Draft, event: SendEvent | ResponseEvent, terms: Partial<Held> = {}): void {
  update(draft, event.request.id, { held: { event, blocks: draft.batch.answered, ...terms } });
}

/** Every call is answered here, once. */
export function answer(draft: Draft, to: Pick<SendEvent, "call" | "request">, answer: Answer): void {
  const { call, request } = to;
  draft.effects.push({ type: "answer", call: call.id, answer });
  const { id, answered } = draft.batch;
  if (call.batch === id) draft.batch = { id, answered: [...answered, request.id] };
  for (const [requestId, { held }] of draft.requests) {
    if (held?.event.call.batch !== call.batch) continue;
    const isAnswered = held.event.call.id === call.id;
    update(draft, requestId, {
      held: isAnswered ? undefined : { ...held, blocks: [...held.blocks, request.id] },
    });
  }
}

/** Sets the times at which waiting requests are released. */
export function schedule(draft: Draft): void {
  for (const [requestId, record] of draft.requests) {
    const { held } = record;
    if (held?.event.type !== "response") continue;
    const side = sideOf(held.event);
    const login = record[side];
    if (login?.phase !== "waiting" || login.requeues >= MAX_REQUEUES) continue;
    const patience = login.requeues * PATIENCE_STEP;
    let { releaseAt, checkAt, holdsConnection } = held;
    if (releaseAt === undefined && held.blocks.some((other) => isInHurry(draft, other)))
      releaseAt = draft.now + GRACE + patience;
    if (!holdsConnection || !lacksConnections(draft, realmOf(record.request, side))) checkAt = undefined;
    else if (checkAt === undefined) checkAt = draft.now + GRACE;
    else if (checkAt <= draft.now) {
      releaseAt = Math.min(releaseAt ?? Infinity, draft.now + patience);
      [checkAt, holdsConnection] = [undefined, false];
    }
    update(draft, requestId, { held: { ...held, releaseAt, checkAt, holdsConnection } });
  }
}

/** A request that was requeued can wait until a login starts. Hurrying it sooner would send the others round. */
function isInHurry(state: FirefoxState, requestId: string): boolean {
  const record = state.requests.get(requestId);
  return !SIDES.some((side) => {
    const login = record?.[side];
    return (
      record &&
      login?.phase === "waiting" &&
      !login.start &&
      !isUnderWay(state, realmOf(record.request, side))
    );
  });
}

function isUnderWay({ underWay }: FirefoxState, realm: string): boolean {
  return underWay.some((each) => each.realm === realm);
}

function lacksConnections(state: FirefoxState, realm: string): boolean {
  const holdsOne = ({ held, request }: RequestState) =>
    held?.holdsConnection && held.event.type === "response" && realmOf(request, sideOf(held.event)) === realm;
  return (
    isUnderWay(state, realm) && [...state.requests.values()].filter(holdsOne).length > MAX_HOLDING_CONNECTION
  );
}
