import { X509Certificate } from "node:crypto";
import http from "node:http";
import express from "express";
import { afterAll, describe, expect, test, vi } from "vitest";
import { decodeBase64, encodeBase64 } from "../../../lib/bytes.ts";
import { NtlmClient } from "../../../lib/ntlm/client.ts";
import { ntowfv1 } from "../../../lib/ntlm/hashes.ts";
import { MIC_OFFSET } from "../../../lib/ntlm/messages.ts";
import { ntlmAuth, userOf } from "../../../server/middleware/index.ts";
import { createCertificates } from "../../support/certificates.ts";
import { ACCOUNT, listen, logIn, oneConnection, send, startSite, UPGRADE } from "./sites.ts";

const password = ({ username }) => (username === ACCOUNT.username ? ACCOUNT.password : undefined);

async function start(options = {}, tls?) {
  const logons = [];
  const onLogon = ({ outcome }) => logons.push(outcome);
  return { ...(await startSite(ntlmAuth({ password, onLogon, ...options }), tls)), logons };
}

const connected = (request = {}) => ({ request: { agent: oneConnection(), ...request } });
const tokenOf = ({ demand }) => decodeBase64(demand.challenges[0].token);

/** A library client that has its challenge. `leg` sends a token on the same connection. */
async function challenged(url, options = {}) {
  const [client, agent] = [new NtlmClient({ ...ACCOUNT, ...options }), oneConnection()];
  const leg = (token, request = {}) =>
    send(url, { agent, headers: { authorization: `Negotiate ${encodeBase64(token)}` }, ...request });
  return { client, leg, answer: client.authenticate(tokenOf(await leg(client.negotiate()))) };
}

describe("a login", () => {
  test("begins with each scheme on a line of its own", async () => {
    const offered = async (options) =>
      (await send((await start(options)).url)).demand.challenges.map(({ scheme }) => scheme);
    expect(await offered({})).toEqual(["negotiate", "ntlm"]);
    expect(await offered({ schemes: ["NTLM"] })).toEqual(["ntlm"]);
  });

  test.each([
    ["ntlm", "NTLM"],
    ["negotiate", "Negotiate"],
  ])("takes three requests under %s, and starts a session", async (scheme, name) => {
    const onLogon = vi.fn();
    const { url } = await start({ onLogon });
    const { statuses, text, cookie } = await logIn(scheme, url, connected());
    expect([statuses, text]).toEqual([[401, 401, 200], ACCOUNT.username]);
    expect(onLogon.mock.calls).toMatchObject([[{ scheme: name, username: text, outcome: "success" }]]);
    expect((await send(url, { headers: { cookie } })).text).toBe(ACCOUNT.username);
  });

  test("in SPNEGO ends with the server's signed token", async () => {
    const { client, leg, answer } = await challenged((await start()).url, { spnego: true });
    const reply = await leg(answer);
    expect(reply.text).toBe(ACCOUNT.username);
    expect(() => client.finish(tokenOf(reply))).not.toThrow();
  });

  test.each([
    ["CORP\\иван", { domain: "CORP", user: "иван" }],
    ["omar@corp.example", { domain: "", user: "omar@corp.example" }],
    ["PARTNER\\li", { domain: "PARTNER", user: "li" }],
  ])("as %s is checked against an NT hash", async (username, identity) => {
    const lookUp = vi.fn(async () => ({ ntHash: ntowfv1(ACCOUNT.password) }));
    const { url } = await start({ password: lookUp, domainName: "CORP" });
    expect((await logIn("ntlm", url, { ...connected(), username })).text).toBe(username);
    expect(lookUp.mock.calls[0][0]).toEqual({ ...identity, username });
  });

  test("gives an Express application its POST once and whole", async () => {
    const app = express().use(ntlmAuth({ password }), express.text({ limit: "2mb" }));
    const handler = vi.fn((request, response) => response.send(`${userOf(request)} ${request.body.length}`));
    const request = { method: "POST", body: "x".repeat(1 << 20), headers: { "content-type": "text/plain" } };
    const url = await listen(http.createServer(app.post("/", handler)));
    expect((await logIn("ntlm", url, connected(request))).text).toBe(`${ACCOUNT.username} ${1 << 20}`);
    expect(handler).toHaveBeenCalledOnce();
  });

  test("works on a WebSocket upgrade", async () => {
    const reply = await logIn("ntlm", (await start()).url, connected({ headers: UPGRADE }));
    expect(reply).toMatchObject({ statuses: [401, 401, 101], text: ACCOUNT.username });
  });
});

describe("a refusal", () => {
  test("is the same for a wrong password, an unknown user and a changed message", async () => {
    const { url, logons, seen } = await start();
    const { leg, answer } = await challenged(url);
    answer[MIC_OFFSET] ^= 1;
    const replies = [
      await logIn("ntlm", url, { ...connected(), password: "wrong" }),
      await logIn("ntlm", url, { ...connected(), username: "CORP\\nobody" }),
      await leg(answer),
    ];
    for (const reply of replies) {
      expect(reply).toMatchObject({ status: 401, text: "The user name or password is wrong.\n" });
      expect(reply.headers["www-authenticate"]).toBe("Negotiate, NTLM");
    }
    expect([logons, seen]).toEqual([["failure", "failure", "failure"], []]);
  });

  test("follows an empty password", async () => {
    const { url } = await start({ password: () => "" });
    expect((await logIn("ntlm", url, { ...connected(), password: "" })).status).toBe(401);
  });

  test("of an answer on another connection, or sent twice, is no logon", async () => {
    const { url, logons } = await start();
    const { leg, answer } = await challenged(url);
    const statusOf = async (request?) => (await leg(answer, request)).status;
    expect([await statusOf({ agent: false }), await statusOf(), await statusOf()]).toEqual([401, 200, 401]);
    expect(logons).toEqual(["success"]);
  });

  test("of NTLMv1, another service's name, a scheme that is off or a bad token is no logon", async () => {
    const { url, logons } = await start({ schemes: ["NTLM"], targetNames: ["HTTP/other.example"] });
    expect((await logIn("ntlm", url, { ...connected(), allowNtlmV1: true })).text).toMatch(/v1/i);
    expect((await logIn("ntlm", url, connected())).text).toContain("another service");
    for (const authorization of ["NTLM !!", "NTLM TlRMTVNTUAAD", "Negotiate TlRMTVNTUAABAAAAB4IIAA=="]) {
      const { status, headers } = await send(url, { headers: { authorization } });
      expect([status, headers["www-authenticate"]]).toEqual([401, "NTLM"]);
    }
    expect(logons).toEqual([]);
  });

  test.each([
    ["throws", () => Promise.reject(new Error("directory down"))],
    ["returns a short hash", () => ({ ntHash: new Uint8Array(15) })],
    ["returns true", () => true],
  ])("is a 500 and no logon if the callback %s", async (_, lookUp) => {
    const onError = vi.fn();
    const { url, logons } = await start({ password: lookUp, onError });
    expect((await logIn("ntlm", url, connected())).status).toBe(500);
    expect([onError.mock.calls.length, logons]).toEqual([1, []]);
  });

  test.each([
    { password: "secret" },
    { schemes: [] },
    { schemes: ["Kerberos"] },
    { domainName: "BÜRO" },
    { computerName: "" },
    { targetNames: "HTTP/a" },
  ])("of the options %o comes at once", (options) => {
    expect(() => ntlmAuth({ password, ...options })).toThrow(
      expect.objectContaining({ code: "middleware-option" }),
    );
  });
});

describe("a connection", () => {
  async function loggedIn(options, headers = {}) {
    const { url } = await start(options);
    const agent = oneConnection();
    const reply = await logIn("ntlm", url, { request: { agent, headers } });
    const statusOf = async (path = "", more = {}) =>
      (await send(url + path, { agent, headers: more })).status;
    return { url, agent, reply, statusOf };
  }

  test("is not remembered where there is a session", async () => {
    const { reply, statusOf } = await loggedIn({});
    expect([reply.headers["persistent-auth"], await statusOf()]).toEqual(["false", 401]);
  });

  test("is remembered without a session, until logout", async () => {
    const { url, reply, statusOf } = await loggedIn({ session: false });
    expect([reply.cookie, reply.headers["persistent-auth"]]).toEqual([undefined, "true"]);
    expect((await send(url)).status).toBe(401);
    expect([await statusOf(), await statusOf("logout"), await statusOf()]).toEqual([200, 200, 401]);
  });

  test("is forgotten when a new login on it fails", async () => {
    const { url, agent, statusOf } = await loggedIn({ session: false });
    const handshake = new NtlmClient(ACCOUNT).negotiate();
    await send(url, { agent, headers: { authorization: `NTLM ${encodeBase64(handshake)}` } });
    expect(await statusOf()).toBe(401);
  });

  test("from a proxy admits nobody else", async () => {
    const forwarded = { "x-forwarded-for": "192.0.2.7" };
    expect(await (await loggedIn({ session: false }, forwarded)).statusOf()).toBe(401);
    expect(await (await loggedIn({ session: false })).statusOf("", forwarded)).toBe(401);
  });
});

describe("channel binding", () => {
  const [tls, other] = [createCertificates(), createCertificates()];
  const over = (seen?) => ({
    request: { agent: oneConnection(tls) },
    certificate: seen && new X509Certificate(seen.cert).raw,
  });
  afterAll(() => [tls, other].map(({ remove }) => remove()));

  test.each([
    [false, [200, 401, 200]],
    [true, [200, 401, 401]],
  ])(
    "refuses another certificate, and none if required (%s), before any logon",
    async (required, expected) => {
      const { url, logons } = await start({ requireChannelBinding: required }, tls);
      const statuses = [];
      for (const seen of [tls, other, undefined])
        statuses.push((await logIn("ntlm", url, over(seen))).status);
      expect(statuses).toEqual(expected);
      expect(logons).not.toContain("failure");
    },
  );
});
