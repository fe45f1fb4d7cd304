import { expect, test } from "vitest";
import { AHEAD_WAIT, MAX_NONCES, REUSE_FOR } from "../../../lib/intercept/firefox/nonces.ts";
import { MAX_REDIRECTED_REQUEUES } from "../../../lib/intercept/firefox/resending.ts";
import { GRACE, MAX_HOLDING_CONNECTION, MAX_REQUEUES } from "../../../lib/intercept/firefox/scheduler.ts";
import { MAX_REQUESTS, REQUEST_SILENCE } from "../../../lib/intercept/firefox/step.ts";
import { oneTooMany } from "../../support/login-fixtures.ts";
import { facts, leg, SITE, startModel } from "./support.ts";

test("a request that holds up its batch goes round, by redirect and then by retry, and at last waits for its turn", () => {
  const model = startModel();
  const request = facts("waiting");
  const answers = Array.from({ length: MAX_REQUEUES + 1 }, (_, n) => {
    const answer = model.challenge(request, "SRD", { batch: -n });
    model.send(facts("other"), { batch: -n });
    model.clock.advance(GRACE - 1);
    expect(answer()).toBeUndefined();
    model.clock.advance(1_000);
    return answer;
  });
  expect(answers.map((answer) => answer() && (answer().redirectUrl ? "redirect" : "retry"))).toEqual([
    ...Array(MAX_REDIRECTED_REQUEUES).fill("redirect"),
    ...Array(MAX_REQUEUES - MAX_REDIRECTED_REQUEUES).fill("retry"),
    undefined,
  ]);
  model.start(request, { scheme: "srd", leg: leg("SRD token") });
  expect([answers.at(-1)(), model.all("start").length]).toEqual([{ redirectUrl: request.url }, 1]);
});

test("requests may keep every connection, until a login needs one", () => {
  const model = startModel();
  const answers = [1, 2, 3, 4, 5, 6].map((n) => model.challenge(facts(`${n}`), "NTLM"));
  const held = () => answers.filter((answer) => !answer()).length;
  model.clock.advance(10_000);
  expect(held()).toBe(6);
  model.start(facts("1"), { scheme: "ntlm", leg: leg("NTLM token") });
  model.clock.advance(GRACE);
  expect(held()).toBe(MAX_HOLDING_CONNECTION);
});

test("a request is given up at its deadline, and gets the server's page", () => {
  const model = startModel();
  const answer = model.challenge(facts("1"), "NTLM");
  model.clock.advance(REQUEST_SILENCE - 1);
  expect(answer()).toBeUndefined();
  model.clock.advance(1);
  expect([answer(), model.all("abort").length]).toEqual([{ remove: ["www-authenticate"] }, 1]);
});

test("the oldest of too many requests exits", () => {
  const model = startModel();
  for (let n = 0; n <= MAX_REQUESTS; n++)
    model.machine.dispatch({ type: "sent", request: facts(`${n}`), headers: [] });
  expect(model.all("exit")).toEqual([{ type: "exit", requestId: "0" }]);
});

const DIGEST = 'Digest realm="device", nonce="1"';

function logInByDigest(model, url) {
  const page = facts("page", { type: "main_frame", url });
  model.challenge(page, DIGEST);
  model.start(page, { scheme: "digest", leg: leg("Digest page", true) });
  model.send(page);
  model.respond(page, 200);
  return model;
}

test("a Digest answer goes ahead only for the page's own elements in its folder, and not for long", () => {
  const model = logInByDigest(startModel(), `${SITE}/app/index?a/b`);
  let requests = 0;
  const send = (more) => model.send(facts(`${++requests}`, { url: `${SITE}/app/logo`, ...more }));
  const others = [
    { url: `${SITE}/logo` },
    { type: "xmlhttprequest" },
    { type: "sub_frame" },
    { originUrl: "https://other.example/" },
    { documents: [`${SITE}/`, "https://other.example/"] },
    { cookieStoreId: "firefox-container-1" },
  ];
  expect(others.map((more) => send(more)())).toEqual(others.map(() => ({})));
  const answer = send();
  expect(answer()).toBeUndefined();
  model.clock.advance(AHEAD_WAIT);
  expect(answer()).toEqual({});
  model.clock.advance(REUSE_FOR - AHEAD_WAIT);
  expect(send()()).toEqual({});
});

test.each([
  ["the same nonce is a refusal", DIGEST, 1, undefined],
  ["a new nonce starts a login of its own, and no more go ahead", 'Digest realm="device", nonce="2"', 0, {}],
])("after an answer that went ahead, %s", (_, challenge, replies, nextAnswer) => {
  const model = logInByDigest(startModel(), `${SITE}/`);
  const image = facts("image");
  model.send(image);
  model.start(image, { scheme: "digest", leg: leg("Digest image", true) });
  model.challenge(image, challenge);
  expect([model.all("continue").length, model.send(facts("next"))()]).toEqual([replies, nextAnswer]);
});

test("the oldest of too many nonces is forgotten", () => {
  const model = startModel();
  for (const origin of oneTooMany(MAX_NONCES)) logInByDigest(model, `${origin}/`);
  expect(model.machine.state.nonces.size).toBe(MAX_NONCES);
});
