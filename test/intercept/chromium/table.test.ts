import { readFileSync } from "node:fs";
import fc from "fast-check";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { chooseEngine } from "../../../lib/intercept/chromium/engine.ts";
import { loginRules } from "../../../lib/intercept/chromium/requests/login-rules.ts";
import { ARMED_FOR, LIFETIME, LONG_POLL } from "../../../lib/intercept/chromium/requests/state.ts";
import { emptyTable, nextDeadline, step } from "../../../lib/intercept/chromium/requests/step.ts";
import { FUZZ_PARAMETERS } from "../../support/fuzz.ts";
import { challenge, fakeChromium, OWN_ORIGIN, PAGE_URL } from "./fake-browser.ts";

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

const wait = (milliseconds) => vi.advanceTimersByTimeAsync(milliseconds);
const LEG = { headers: [{ name: "Authorization", value: "token" }], last: true };
const rulesOf = (state) => loginRules(state, (place) => `${OWN_ORIGIN}/bounce/secret/${place}`);

/** Steps through the events, and then through every deadline. */
function play(ownOrigin, timedEvents) {
  let state = emptyTable(ownOrigin);
  const effects = [];
  const apply = (event, at) => {
    const next = step(state, typeof event === "function" ? event(state) : event, at);
    state = next.state;
    effects.push(...next.effects);
  };
  for (const { at, event } of timedEvents) apply(event, at);
  const rulesAtEnd = rulesOf(state);
  for (let ticks = 0, at = nextDeadline(state); at !== undefined; at = nextDeadline(state)) {
    expect(++ticks, "the deadlines come to an end").toBeLessThan(1_000);
    apply({ type: "tick" }, at);
  }
  return { state, rulesAtEnd, effects, of: (type) => effects.filter((effect) => effect.type === type) };
}

const TRACES = JSON.parse(readFileSync("test/fixtures/intercept/chromium-traces.json", "utf8"));

test.each([
  ["an SRD page and its script", ["bounce", "loop"], [200, 200]],
  ["a Negotiate page and its fetch", ["bounce", "page"], [401, 200, 401, 401, 200]],
  ["a form's POST to an SRD site", ["reload"], [200]],
])("the events that Chromium gave for %s log it in and leave no rule", (name, ways, statuses) => {
  const { origin, events } = TRACES[name];
  const { of, rulesAtEnd } = play(origin, events);
  expect(of("answer").map(({ login }) => login.via)).toEqual(ways);
  expect(of("result").map(({ result }) => result.status)).toEqual(statuses);
  expect([of("exit").length, rulesAtEnd]).toEqual([ways.length, []]);
});

const details = fc
  .record({
    id: fc.nat(3),
    type: fc.constantFrom("main_frame", "script", "xmlhttprequest"),
    fragment: fc.constantFrom("", "#postern-loop-1"),
  })
  .map(({ id, type, fragment }) => ({
    requestId: `${id}`,
    url: `${PAGE_URL}${id % 2}${type === "main_frame" ? "" : fragment}`,
    method: "GET",
    type,
    tabId: 1 + (id % 2),
    frameId: 0,
    initiator: "https://wiki.example",
  }));
const response = fc.constantFrom(
  challenge(),
  challenge(),
  { status: 200, headers: [] },
  { ...challenge(), status: 200 },
);

const anyEvent = fc
  .tuple(details, response, fc.nat(99), fc.uuid())
  .chain(([details, response, pick, token]) => {
    const loginIn = (state) => {
      const logins = [...state.records.values()].flatMap(({ login }) => login ?? []);
      return logins[pick % logins.length];
    };
    const bounce = `${OWN_ORIGIN}/bounce/secret/any?${details.url}`;
    const sender = { tabId: details.tabId, frameId: 0, origin: details.initiator };
    const resend = (state) =>
      loginIn(state)?.resend
        ? { type: "tick" }
        : { type: "resend", login: loginIn(state)?.id, resend: { ...LEG, last: pick % 2 === 0 } };
    const applied = (state) => ({ type: "rules-applied", version: state.rulesVersion, failed: pick === 0 });
    return fc.constantFrom(
      [{ type: "sent", details, headers: LEG.headers }],
      [
        { type: "headers", details, response },
        { type: "redirected", details, response, to: bounce },
      ],
      [
        { type: "headers", details, response },
        { type: "redirected", details, response, to: `${details.url.split("#")[0]}#postern-loop-2` },
      ],
      [{ type: "redirected", details, response: { status: 302 }, to: `${PAGE_URL}elsewhere` }],
      [{ type: "response", details, response }],
      [{ type: "completed", details, fromCache: false }],
      [
        {
          type: "failed",
          details,
          error: ["net::ERR_ABORTED", "net::ERR_FAILED", "net::ERR_BLOCKED_BY_CLIENT"][pick % 3],
        },
      ],
      [{ type: "tab-closed", tabId: details.tabId }],
      [{ type: "arrived", token, place: pick % 4 ? "any" : "lock", url: details.url }],
      [{ type: "asked", token, ask: { retry: details.url, method: "GET" }, sender, mayBeMissed: false }],
      [resend, applied],
      [resend],
      [applied],
      [(state) => ({ type: "queue", login: loginIn(state)?.id })],
      [(state) => ({ type: "frame-ready", login: loginIn(state)?.id })],
      [(state) => ({ type: "finish", login: loginIn(state)?.id, instruction: "stop" })],
      [{ type: "tick" }],
    );
  });

test("in any order of events, each login exits once, all that was held is let go once, and nothing is left", () => {
  let logins = 0;
  const history = fc.array(fc.tuple(anyEvent, fc.constantFrom(0, 1, 50, 4_000)), {
    maxLength: 60,
    size: "max",
  });
  const property = fc.property(fc.noBias(history), (steps) => {
    let at = 1;
    const events = steps.flatMap(([group, delay]) => {
      at += delay;
      return group.map((event) => ({ at, event }));
    });
    const { state, of } = play(OWN_ORIGIN, events);
    const exits = of("exit").map(({ login }) => login);
    const held = events.flatMap(({ event }) => event.token ?? []);
    const letGo = [...of("release"), ...of("answer-page")].map(({ token }) => token);
    expect(new Set(exits).size).toBe(exits.length);
    expect(exits).toEqual(expect.arrayContaining(of("answer").map(({ login }) => login.id)));
    expect(letGo.sort()).toEqual(held.sort());
    expect([state.records.size, state.arrivals, state.asks, rulesOf(state)]).toEqual([0, [], [], []]);
    logins += exits.length;
  });
  fc.assert(property, FUZZ_PARAMETERS);
  expect(logins).toBeGreaterThan(FUZZ_PARAMETERS.numRuns);
});

test("a token that no request takes is removed", async () => {
  let result: unknown;
  const { challenged, rulesText } = fakeChromium(async (replay) => {
    result = await replay.send(LEG);
  });
  const { released } = challenged();
  await wait(ARMED_FOR - 1);
  expect([await released, rulesText()]).toEqual([PAGE_URL, expect.stringContaining("token")]);
  await wait(1);
  expect([result, rulesText()]).toEqual(["unsent", "[]"]);
});

test("the logins of a page end when another page replaces it, and a download replaces none", async () => {
  const exited = vi.fn();
  const { table, challenged } = fakeChromium((replay) => replay.exited.then(exited));
  for (let n = 0; n < 16; n++)
    challenged({ requestId: `image ${n}`, type: "image", url: `${PAGE_URL}${n}.svg` });
  const details = {
    requestId: "next",
    url: PAGE_URL,
    method: "GET",
    type: "main_frame",
    tabId: 1,
    frameId: 0,
  };
  const answered = async (headers) => {
    table.dispatch({ type: "response", details, response: { status: 200, headers } });
    await wait(0);
    return exited.mock.calls.length;
  };
  expect([
    await answered([{ name: "Content-Disposition", value: "attachment" }]),
    await answered([]),
  ]).toEqual([0, 16]);
});

test("a long poll that is being logged in gives up its turn at the origin", async () => {
  const turns = [];
  const { table, challenged } = fakeChromium(async (replay, { login }) => {
    await replay.takeTurn();
    turns.push(login.request.tabId);
    await replay.send(LEG);
  });
  const { details } = challenged();
  challenged({ requestId: "2", tabId: 2, url: `${PAGE_URL}other` });
  await wait(0);
  table.dispatch({ type: "sent", details, headers: [] });
  await wait(LONG_POLL - 1);
  expect(turns).toEqual([1]);
  await wait(1);
  expect(turns).toEqual([1, 2]);
  await wait(2 * LIFETIME);
  expect(table.state.records.size).toBe(0);
});

test.each([
  ["ntlm", {}, {}, { canFallBack: true }, "browser"],
  ["ntlm", {}, {}, {}, "ask-origin"],
  ["ntlm", {}, { browserNtlm: true }, {}, "browser"],
  ["ntlm", {}, { browserNtlm: false }, { canFallBack: true }, "ours"],
  ["ntlm", { ntlmV1: true }, { browserNtlm: true }, {}, "ours"],
  ["ntlm", { ownsOrigin: false }, { browserNtlm: true }, {}, "ours"],
  ["ntlm", { ownsOrigin: false }, { browserNtlm: "only" }, {}, "browser"],
  ["ntlm", { schemes: ["srd", "ntlm"] }, { browserNtlm: true }, { isFrame: true }, "ours"],
  ["ntlm", { schemes: ["srd", "ntlm"] }, { browserNtlm: true }, {}, "browser"],
  ["negotiate", {}, {}, {}, "ours"],
  ["negotiate", {}, {}, { isProxy: true }, "browser"],
  ["srd", {}, {}, {}, "ours"],
  ["basic", {}, {}, {}, "browser"],
  ["basic", {}, { severalRealms: true }, {}, "ours"],
  ["basic", { schemes: ["ntlm"] }, {}, { isProxy: true }, "ours"],
])("%s, with %j, %j and %j, is run by %s", (scheme, grant, traits, more, engine) => {
  expect(
    chooseEngine({ scheme, grant: { schemes: [scheme], ownsOrigin: true, ...grant }, traits, ...more }),
  ).toBe(engine);
});
