import fc from "fast-check";
import { expect, test } from "vitest";
import { FIREFOX_MODEL, REQUEST_SILENCE } from "../../../lib/intercept/firefox/step.ts";
import { FUZZ_PARAMETERS } from "../../support/fuzz.ts";
import { facts, SITE } from "./support.ts";

const URLS = [`${SITE}/a`, `${SITE}/a`, `${SITE}/a`, `${SITE}/a`, `${SITE}/b`, "https://other.example/a"];
const TYPES = ["main_frame", "image", "xmlhttprequest"];
const OFFERS = ["NTLM", "NTLM dG9rZW4=", "Negotiate", "SRD", 'Digest nonce="1"', 'Digest nonce="2"', ""];
const STATUSES = [401, 401, 401, 407, 200, 302];
const from = (list, pick) => list[pick % list.length];

/** Plays Firefox and the login code, in any order that they could take and many that they could not. */
class World {
  state = FIREFOX_MODEL.initial;
  now = 0;
  count = 0;
  batch = 0;
  /** The calls without an answer, the effects without a report, and the URL of each login that is not over. */
  calls = new Map();
  asked = [];
  logins = new Map();

  dispatch(event) {
    const before = this.state;
    const copy = structuredClone(before);
    const { state, effects } = FIREFOX_MODEL.step(before, event, this.now);
    expect(before, "The step is pure").toEqual(copy);
    this.state = state;
    const entered = ["send", "sent", "response"].includes(event.type) ? [event.request.id] : [];
    const gone = [...new Set([...before.requests.keys(), ...entered])].filter(
      (id) => !state.requests.has(id),
    );
    const exits = effects.filter(({ type }) => type === "exit").map(({ requestId }) => requestId);
    expect(exits.sort(), "A record goes by its exit, once").toEqual(gone.sort());
    for (const effect of effects) this.carryOut(effect);
  }

  carryOut(effect) {
    const serial = effect.login?.serial;
    if (effect.type === "start") this.logins.set(serial, effect.request.url);
    if (effect.type === "start" || effect.type === "continue") this.asked.push(effect);
    if (effect.type === "abort" || effect.type === "conclude")
      expect(this.logins.delete(serial), "A login ends once").toBe(true);
    if (effect.type !== "answer") return;
    const { request } = this.calls.get(effect.call);
    this.calls.delete(effect.call);
    const legs = (effect.answer.add ?? []).filter(({ name }) => name.endsWith("Authorization"));
    for (const { value } of legs) {
      const [, of, url] = value.split(" ");
      expect([url, this.logins.has(Number(of))], "A leg goes to its URL while its login lasts").toEqual([
        request.url,
        true,
      ]);
    }
  }

  /** Firefox says nothing more of a request while it holds it. */
  call(n, pick, event) {
    const id = `${n}`;
    if ([...this.calls.values()].some(({ request }) => request.id === id)) return;
    const proxy = { host: "proxy.example", port: 3128, secure: false };
    const request = facts(id, { url: from(URLS, pick >> 8), type: from(TYPES, n), tabId: n % 2, proxy });
    const call = { id: ++this.count, batch: this.batch };
    this.calls.set(call.id, { request });
    this.dispatch({ headers: [], decoyed: [], ...event, call, request });
  }

  report(pick) {
    const [effect] = this.asked.splice(pick % Math.max(this.asked.length, 1), 1);
    if (!effect) return;
    const { type, login } = effect;
    const name = login.side === "proxy" ? "Proxy-Authorization" : "Authorization";
    const value = `Leg ${login.serial} ${this.logins.get(login.serial)}`;
    const leg = { headers: [{ name, value }], final: pick % 3 === 0 };
    const word = from([null, null, null, null, "pass", "stop"], pick >> 4);
    if (word) this.logins.delete(login.serial);
    const start = word ?? { scheme: from(["ntlm", "srd", "digest", "digest"], pick >> 8), leg };
    if (type === "start") this.dispatch({ type: "started", login, start });
    else
      this.dispatch({ type: "continued", login, next: word ?? leg, restarted: Boolean(effect.plan.restart) });
  }

  wait(milliseconds) {
    const end = this.now + milliseconds;
    const due = () => FIREFOX_MODEL.nextDeadline(this.state) ?? Infinity;
    while (due() <= end) {
      this.now = Math.max(this.now, due());
      this.dispatch({ type: "tick" });
    }
    this.now = end;
    this.batch++;
  }
}

const ACTIONS = {
  send: (world, n, pick) => world.call(n, pick, { type: "send" }),
  respond(world, n, pick) {
    const status = from(STATUSES, pick);
    const name = status === 407 ? "Proxy-Authenticate" : "WWW-Authenticate";
    world.call(n, pick, { type: "response", status, headers: [{ name, value: from(OFFERS, pick >> 4) }] });
  },
  report: (world, _, pick) => world.report(pick),
  "log in": (world, n, pick) => {
    const headers = [{ name: "WWW-Authenticate", value: from(OFFERS, pick) }];
    world.call(n, 0, { type: "response", status: 401, headers });
    world.report(pick);
    world.call(n, pick, { type: "send" });
  },
  ask: (world, n, pick) => world.call(n, pick, { type: "auth-required", side: "site", realm: "" }),
  finish: (world, n, pick) => world.dispatch({ type: "finished", requestId: `${n}`, failed: pick % 2 === 0 }),
  "close a tab": (world, n) => world.dispatch({ type: "tab-closed", tabId: n % 2 }),
  wait: (world, _, pick) => world.wait(from([0, 10, 30, 1_500, REQUEST_SILENCE / 2], pick)),
};
const COMMON = ["send", "respond", "report", "log in", "wait"];

test("every record exits once, every call is answered once, and no leg goes to another URL", () => {
  const name = fc.constantFrom(...Object.keys(ACTIONS), ...COMMON, ...COMMON);
  const action = fc.tuple(name, fc.nat(3), fc.noBias(fc.nat(0xffff)));
  const play = (actions) => {
    const world = new World();
    for (const [name, n, pick] of actions) ACTIONS[name](world, n, pick);
    world.wait(2 * REQUEST_SILENCE);
    expect([world.state.requests.size, world.calls.size, world.logins.size]).toEqual([0, 0, 0]);
  };
  fc.assert(fc.property(fc.array(action, { maxLength: 60, size: "max" }), play), {
    ...FUZZ_PARAMETERS,
    numRuns: 400,
  });
});
