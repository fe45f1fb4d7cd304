import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { FIREFOX_MODEL } from "../../../lib/intercept/firefox/step.ts";

function describeAnswer({ type }, { remove, add = [], redirectUrl, decoyCredentials }) {
  if (redirectUrl) return "redirect";
  if (decoyCredentials) return "credentials";
  if (type === "send") return add.length > 0 ? "leg" : "bare";
  if (add.length > 0) return "decoy";
  return remove ? "stop" : "pass";
}

/** The answers to each request, in order. It checks that every call got one, and how many records are left. */
function replay(name, left = 0) {
  const text = readFileSync(new URL(`../../fixtures/firefox/${name}.jsonl`, import.meta.url), "utf8");
  const [open, answers] = [new Map(), {}];
  let state = FIREFOX_MODEL.initial;
  for (const line of text.trim().split("\n")) {
    const { at, event } = JSON.parse(line);
    if (event.call) open.set(event.call.id, event);
    const result = FIREFOX_MODEL.step(state, event, at);
    state = result.state;
    for (const { call, answer } of result.effects.filter(({ type }) => type === "answer")) {
      const asked = open.get(call);
      open.delete(call);
      const { pathname } = new URL(asked.request.url);
      if (pathname === "/favicon.ico") continue;
      answers[pathname] = [answers[pathname] ?? [], describeAnswer(asked, answer)].flat().join(" ");
    }
  }
  expect([open.size, state.requests.size, state.underWay]).toEqual([0, left, []]);
  const atDeadline = FIREFOX_MODEL.step(state, { type: "tick" }, FIREFOX_MODEL.nextDeadline(state) ?? 0);
  expect(atDeadline.effects.map(({ type }) => type)).toEqual(Array(left).fill("exit"));
  return answers;
}

test("NTLM rides retries, and Firefox asks for the decoy once", () => {
  expect(replay("ntlm-page")).toEqual({
    "/": "decoy credentials leg decoy leg pass",
    "/0.svg": "bare decoy leg decoy leg pass",
    "/1.svg": "bare decoy leg decoy leg pass",
  });
});

test("a refused password ends at the server's page, with no dialog", () => {
  // This page woke the background, and Firefox never reported its end. So its record goes at the deadline.
  expect(replay("ntlm-wrong-password", 1)).toEqual({ "/": "decoy credentials leg decoy leg stop" });
});

test("SRD rides redirects, and the address that a login leads to starts bare", () => {
  const login = "redirect leg redirect leg redirect leg pass";
  expect(replay("srd-redirect")).toEqual({ "/": login, "/home": `bare ${login}` });
});

test("the images of a Digest page need no challenge of their own", () => {
  expect(replay("digest-page")).toEqual({
    "/": "redirect leg pass",
    "/0.svg": "leg pass",
    "/1.svg": "leg pass",
  });
});

test("eight calls at once all log in, some after going round", () => {
  const calls = Object.entries(replay("ntlm-burst")).flatMap(([path, line]) =>
    path === "/open/" ? [] : line,
  );
  const loggedIn = /^(?:bare decoy (?:credentials )?)+leg decoy leg pass$/;
  expect(calls).toEqual(Array(8).fill(expect.stringMatching(loggedIn)));
  expect(calls.some((line) => line.match(/bare/g).length > 1)).toBe(true);
});
