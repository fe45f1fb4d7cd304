import { describe, expect, test } from "vitest";
import { Refusal } from "../../lib/beep/errors.ts";
import { blob, profile, SASL, tokenIn } from "../beep/peer.ts";
import { CHRIS, outcome, signedUp } from "./accounts.ts";
import { CHALLENGE, codeOf, facingAccount, facingClient, facingServer, proofFor, respond } from "./peers.ts";

describe("the server", () => {
  test("answers an unknown user with the same bytes as a wrong password", async () => {
    const transcriptOf = async (changes) => {
      const { peer } = await facingServer();
      const challenge = await peer.start(1, SASL);
      return [await peer.ask(1, respond(challenge, changes)), peer.frames, peer.isClosed];
    };
    const wrong = await transcriptOf({ password: "wrong" });
    expect(wrong[0]).toMatch(/^ERR <error code='535'>/);
    expect(await transcriptOf({ user: "nobody" })).toEqual(wrong);
  });

  test.each([
    [{}, 200],
    [{ digestUri: "SACRED/Sacred.Example.Org" }, 200],
    [{ digestUri: "imap/sacred.example.org" }, 535],
    [{ digestUri: "sacred/other.example.org" }, 535],
    [{ digestUri: "sacred" }, 535],
    [{ realm: "other" }, 535],
  ])("answers %j with %i", async (changes, code) => {
    const { peer, session } = await facingServer();
    const challenge = await peer.start(1, SASL, "", "serverName='sacred.example.org'");
    expect(codeOf(await peer.ask(1, respond(challenge, changes)))).toBe(code);
    expect(session.user).toBe(code === 200 ? "chris" : null);
  });

  test("refuses a response that was made for another connection", async () => {
    const [first, second] = [await facingServer(), await facingServer()];
    const response = respond(await first.peer.start(1, SASL));
    await second.peer.start(1, SASL);
    expect(await second.peer.ask(1, response)).toMatch(/535.*another challenge/);
  });

  test("takes one response to a challenge", async () => {
    const { peer } = await facingServer();
    const challenge = await peer.start(1, SASL);
    await peer.ask(1, respond(challenge, { password: "wrong" }));
    expect(await peer.ask(1, respond(challenge))).toMatch(/535.*has been answered/);
  });

  test.each([
    [() => "<blob status='abort' />", 535],
    [() => blob("nonsense"), 501],
    [() => "<ok />", 501],
    [(right) => blob(`${tokenIn(right)},authzid="root"`), 537],
  ])("refuses %s with %i", async (make, code) => {
    const { peer } = await facingServer();
    expect(codeOf(await peer.ask(1, make(respond(await peer.start(1, SASL)))))).toBe(code);
  });

  test("allows one login, also on a channel that was started before it", async () => {
    expect(codeOf(await (await facingAccount()).peer.start(5, SASL))).toBe(550);
    const { peer } = await facingServer();
    const [first, second] = [await peer.start(1, SASL), await peer.start(3, SASL)];
    await peer.ask(1, respond(first));
    expect(codeOf(await peer.ask(3, respond(second)))).toBe(550);
  });

  test("does not admit a wrong password on a backend's word", async () => {
    const { peer, server, session } = await facingServer();
    server.login = async () => ({});
    expect(codeOf(await peer.ask(1, respond(await peer.start(1, SASL), { password: "wrong" })))).toBe(535);
    expect(session.user).toBeNull();
  });

  test("passes on a backend's throttling", async () => {
    const { server } = await signedUp();
    server.login = () => Promise.reject(new Refusal(454, "Wait."));
    expect(await outcome((await server.client()).login(CHRIS))).toBe(454);
  });

  test("ends the connection at the third failure", async () => {
    const { server } = await signedUp();
    for (const [failures, last] of [
      [2, "ok"],
      [3, "beep-closed"],
    ]) {
      const client = await server.client();
      for (let tries = 0; tries < failures; tries++) {
        expect(await outcome(client.login({ ...CHRIS, password: "wrong" }))).toBe(535);
      }
      expect(await outcome(client.login(CHRIS))).toBe(last);
    }
  });
});

describe("the client", () => {
  test.each([
    ["no rspauth", "<blob status='complete' />", "beep-sasl"],
    ["a wrong rspauth", blob(`rspauth=${"0".repeat(32)}`, " status='complete'"), "beep-sasl"],
    ["a bare ok", "<ok />", "beep-invalid-xml"],
  ])("drops a server that answers with %s, and uploads nothing", async (_, reply, code) => {
    const { peer, client } = await facingClient();
    const calls = [client.login(CHRIS), client.upload({ selector: "vault" })].map(outcome);
    await peer.answer(profile(SASL, CHALLENGE));
    await peer.answer(reply);
    expect(await Promise.all(calls)).toEqual([code, "sacred-bad-argument"]);
    expect([peer.isClosed, await peer.next()]).toEqual([true, undefined]);
  });

  test("reads a 535 that comes in an RPY", async () => {
    const { peer, client } = await facingClient();
    const login = outcome(client.login(CHRIS));
    await peer.answer(profile(SASL, CHALLENGE));
    await peer.answer("<error code='535'>No.</error>");
    expect(await login).toBe(535);
  });

  test("takes the long way: a challenge on request, and rspauth before completion", async () => {
    const { peer, client } = await facingClient();
    const login = outcome(client.login(CHRIS));
    await peer.answer(profile(SASL));
    expect(await peer.answer(CHALLENGE)).toBe("<blob />");
    expect(`${tokenIn(await peer.answer((xml) => proofFor(xml, "")))}`).toContain(
      '"sacred/sacred.example.org"',
    );
    await peer.answer("<blob status='complete' />");
    expect(await login).toBe("ok");
  });
});
