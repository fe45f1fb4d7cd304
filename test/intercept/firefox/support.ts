import { FIREFOX_MODEL } from "../../../lib/intercept/firefox/step.ts";
import { Machine } from "../../../lib/intercept/machine.ts";

export const SITE = "https://wiki.example";

/** A clock that moves only when it is told to. */
export function manualClock() {
  let now = 0;
  const timers = new Set();
  return {
    now: () => now,
    after(milliseconds, wake) {
      const timer = { at: now + milliseconds, wake };
      timers.add(timer);
      return () => timers.delete(timer);
    },
    advance(milliseconds) {
      const end = now + milliseconds;
      for (;;) {
        const [due] = [...timers].filter(({ at }) => at <= end).sort((a, b) => a.at - b.at);
        if (!due) break;
        timers.delete(due);
        now = Math.max(now, due.at);
        due.wake();
      }
      now = end;
    },
  };
}

export const leg = (value, final = false) => ({ headers: [{ name: "Authorization", value }], final });

/** An image of a page at SITE. */
export function facts(id, more = {}) {
  const page = { originUrl: `${SITE}/`, documents: [`${SITE}/`], context: "normal", tabId: 1 };
  return { id, url: `${SITE}/${id}`, method: "GET", type: "image", ...page, ...more };
}

/** The step on a manual clock, with every effect so far. Each call is a batch of its own unless one is named. */
export function startModel() {
  const [clock, effects] = [manualClock(), []];
  const machine = new Machine(FIREFOX_MODEL, clock, (more) => effects.push(...more));
  let calls = 0;
  const all = (type) => effects.filter((effect) => effect.type === type);
  /** Gives a function that reads the call's answer, which is undefined while the request is held. */
  function call({ batch, ...event }) {
    const id = ++calls;
    machine.dispatch({ headers: [], decoyed: [], ...event, call: { id, batch: batch ?? id } });
    return () => all("answer").find((effect) => effect.call === id)?.answer;
  }
  const loginOf = ({ id }) => all("start").findLast(({ login }) => login.requestId === id).login;
  return {
    clock,
    machine,
    all,
    call,
    loginOf,
    send: (request, more = {}) => call({ type: "send", request, ...more }),
    respond: (request, status) => call({ type: "response", request, status }),
    challenge: (request, value, more = {}) =>
      call({
        type: "response",
        request,
        status: 401,
        headers: [{ name: "WWW-Authenticate", value }],
        ...more,
      }),
    start: (request, start) => machine.dispatch({ type: "started", login: loginOf(request), start }),
  };
}
