import { X509Certificate } from "node:crypto";
import http from "node:http";
import express from "express";
import { afterAll, describe, expect, test, vi } from "vitest";
import { decodeBase64, encodeBase64 } from "../../../lib/bytes.ts";
import { SrdClient } from "../../../lib/srd/index.ts";
import { srdAuth, userOf } from "../../../server/middleware/index.ts";
import { memoryStore } from "../../../server/middleware/store.ts";
import { createCertificates } from "../../support/certificates.ts";
import {
  ACCOUNT,
  handshakeFor,
  headersOf,
  listen,
  logIn,
  oneConnection,
  send,
  startSite,
  UPGRADE,
} from "./sites.ts";

const verify = ({ username, password }) => username === ACCOUNT.username && password === ACCOUNT.password;

async function start(options = {}, tls?) {
  const logons = [];
  const onLogon = ({ outcome }) => logons.push(outcome);
  return { ...(await startSite(srdAuth({ verify, onLogon, ...options }), tls)), logons };
}

/** Delegates any blob, with no Auth-ID on the first leg. */
async function delegate(url, blob) {
  const client = new SrdClient();
  const leg = (token, { authId } = {}) =>
    send(url, { headers: headersOf({ authorization: `SRD ${encodeBase64(token)}`, authId }) });
  const tokenOf = ({ demand }) => decodeBase64(demand.challenges[0].token);
  const offer = await leg(client.initiate());
  const confirm = await leg(client.accept(tokenOf(offer)), offer.demand);
  client.verify(tokenOf(confirm));
  return leg(client.delegate(blob), confirm.demand);
}

describe("a login", () => {
  test("begins with a bare challenge and a short body of known length", async () => {
    const { status, headers, text } = await send((await start()).url);
    expect([status, headers["www-authenticate"], headers["cache-control"]]).toEqual([401, "SRD", "no-store"]);
    expect(headers["auth-id"]).toMatch(/^[0-9a-f-]{36}$/);
    expect(Number(headers["content-length"])).toBe(text.length);
  });

  test.each([
    ["AES-CBC", 2048],
    ["ChaCha20", 4096],
    ["XChaCha20", 8192],
  ])("takes four requests with %s and %i bits", async (cipher, keyBits) => {
    const { url, logons } = await start({ ciphers: [cipher], keyBits: [keyBits] });
    const reply = await logIn("srd", url, { srd: { keyBits } });
    expect(reply).toMatchObject({ statuses: [401, 401, 401, 200], text: ACCOUNT.username });
    expect(reply.headers["auth-id"]).toBe(reply.leg.authId);
    expect(logons).toEqual(["success"]);
  });

  test("may send early legs as HEAD, and the application gets the POST once and whole", async () => {
    const { url, seen } = await start();
    const body = "x".repeat(1 << 20);
    await logIn("srd", url, { route: (_, final) => (final ? { method: "POST", body } : { method: "HEAD" }) });
    await logIn("srd", url, { request: { method: "PUT", body, agent: oneConnection() } });
    expect(seen).toEqual(["POST", "PUT"].map((method) => ({ user: ACCOUNT.username, method, body })));
  });

  test("works under Express, ahead of its body parser, and keeps other cookies", async () => {
    const app = express();
    app.use((_, response, next) => response.cookie("theme", "dark") && next());
    app.use(srdAuth({ verify }), express.json());
    app.post("/", (request, response) => response.json({ user: userOf(request), ...request.body }));
    const request = { method: "POST", body: '{"n":1}', headers: { "content-type": "application/json" } };
    const reply = await logIn("srd", await listen(http.createServer(app)), { request });
    expect(JSON.parse(reply.text)).toEqual({ user: ACCOUNT.username, n: 1 });
    expect(reply.headers["set-cookie"].map((cookie) => cookie.split("=")[0])).toEqual([
      "theme",
      "postern_srd",
    ]);
  });

  test("works on a WebSocket upgrade", async () => {
    const { url } = await start();
    const request = { headers: UPGRADE };
    expect(await logIn("srd", url, { request })).toMatchObject({ status: 101, text: ACCOUNT.username });
    expect(await logIn("srd", url, { request, password: "wrong" })).toMatchObject({ status: 403 });
    const { cookie } = await logIn("srd", url);
    expect(await send(url, { headers: { ...UPGRADE, cookie } })).toMatchObject({ status: 101 });
  });

  test("takes a Basic blob and refuses a vendor's", async () => {
    const { url, logons } = await start();
    expect((await delegate(url, { type: "Basic", ...ACCOUNT })).status).toBe(200);
    expect((await delegate(url, { type: "Vendor", name: "Token", data: new Uint8Array(4) })).status).toBe(
      403,
    );
    expect(logons).toEqual(["success"]);
  });

  test("keeps two exchanges apart that began from one challenge", async () => {
    const { url } = await start();
    const { demand } = await send(url);
    const initiate = () => send(url, { headers: headersOf(handshakeFor("srd", url).next(demand)) });
    expect((await initiate()).demand.authId).toBe(demand.authId);
    expect((await initiate()).demand.authId).not.toBe(demand.authId);
  });

  test("moves between two instances that share a store, which holds nothing readable", async () => {
    const store = memoryStore();
    const set = vi.spyOn(store, "set");
    const sites = [await start({ store }), await start({ store })];
    const reply = await logIn("srd", sites[0].url, { route: (index) => ({ url: sites[index % 2].url }) });
    expect(reply.status).toBe(200);
    expect((await send(sites[0].url, { headers: { cookie: reply.cookie } })).text).toBe(ACCOUNT.username);
    const stored = set.mock.calls.map(([key, value]) => `${key} ${value} ${atob(value)}`).join();
    for (const secret of [reply.leg.authId, reply.cookie.split("=")[1], "privateKey", "delegationKey"]) {
      expect(stored).not.toContain(secret);
    }
  });
});

describe("a refusal", () => {
  test("of a wrong password is a 403 and one failed logon", async () => {
    const onLogon = vi.fn();
    const { url, seen } = await start({ onLogon });
    expect(await logIn("srd", url, { password: "wrong" })).toMatchObject({ status: 403, cookie: undefined });
    expect(onLogon.mock.calls).toMatchObject([
      [{ scheme: "SRD", username: ACCOUNT.username, outcome: "failure", address: "127.0.0.1" }],
    ]);
    expect(seen).toEqual([]);
  });

  test("follows an empty password or any answer but true", async () => {
    expect((await logIn("srd", (await start({ verify: () => true })).url, { password: "" })).status).toBe(
      403,
    );
    expect((await logIn("srd", (await start({ verify: () => "no such user" })).url)).status).toBe(403);
  });

  test("of a spent or unknown Auth-ID is a new challenge and no logon, unless there is a session", async () => {
    const { url, logons } = await start();
    const { leg, cookie } = await logIn("srd", url);
    for (const authId of [leg.authId, "unknown", undefined]) {
      const headers = headersOf({ ...leg, authId });
      expect(await send(url, { headers })).toMatchObject({
        status: 401,
        headers: { "www-authenticate": "SRD" },
      });
      expect((await send(url, { headers: { ...headers, cookie } })).status).toBe(200);
    }
    expect(logons).toEqual(["success"]);
  });

  test("of a bad message names the cause and is no logon", async () => {
    const { url, logons } = await start({ keyBits: [4096] });
    expect(await logIn("srd", url)).toMatchObject({
      statuses: [401, 403],
      text: "The SRD key size is 2048 bits, not 4096.\n",
    });
    expect(await send(url, { headers: { authorization: "srd !!" } })).toMatchObject({ status: 403 });
    expect(logons).toEqual([]);
  });

  test("after a callback throws is a 500 that reaches neither the application nor the throttle", async () => {
    const onError = vi.fn();
    const failing = vi.fn(verify).mockRejectedValueOnce(new Error("directory down"));
    const { url, seen } = await start({ verify: failing, onError, throttle: { perUser: 1 } });
    expect((await logIn("srd", url)).status).toBe(500);
    expect(onError.mock.calls[0][0].message).toBe("directory down");
    expect(seen).toEqual([]);
    expect((await logIn("srd", url)).status).toBe(200);
  });

  test.each([
    { verify: undefined },
    { ciphers: [] },
    { ciphers: ["DES"] },
    { keyBits: [1024] },
    { keyBits: 2048 },
    { certificate: "none" },
    { throttle: { perUser: 0 } },
    { session: { cookieName: "a b" } },
    { session: { lifetimeSeconds: Number.NaN } },
  ])("of the options %o comes at once", (options) => {
    expect(() => srdAuth({ verify, ...options })).toThrow(
      expect.objectContaining({ code: "middleware-option" }),
    );
  });
});

describe("a session", () => {
  test("spares later requests a login until logout", async () => {
    const { url } = await start();
    const { cookie, headers } = await logIn("srd", url);
    expect(headers["set-cookie"]).toEqual([`${cookie}; Path=/; HttpOnly; SameSite=Lax`]);
    expect((await send(url, { headers: { cookie: `${cookie}x` } })).status).toBe(401);
    expect(await send(`${url}logout`, { headers: { cookie } })).toMatchObject({
      status: 200,
      cookie: "postern_srd=",
    });
    expect((await send(url, { headers: { cookie } })).status).toBe(401);
  });

  test("can be turned off", async () => {
    expect(await logIn("srd", (await start({ session: false })).url)).toMatchObject({
      status: 200,
      cookie: undefined,
    });
  });

  test("is not valid under another cookie name in the same store", async () => {
    const store = memoryStore();
    const { cookie } = await logIn("srd", (await start({ store })).url);
    const admin = await start({ store, session: { cookieName: "admin" } });
    expect(
      (await send(admin.url, { headers: { cookie: cookie.replace("postern_srd", "admin") } })).status,
    ).toBe(401);
  });

  test("does not hide a new login from the check", async () => {
    const { url, seen } = await start();
    const { cookie } = await logIn("srd", url);
    const route = (index) => (index > 0 ? { headers: { cookie } } : {});
    expect((await logIn("srd", url, { route, password: "wrong" })).statuses).toEqual([401, 401, 401, 403]);
    expect(seen).toHaveLength(1);
  });
});

describe("a password change", () => {
  const srd = { newPassword: "Nëw" };

  test("checks the old password, stores the new, and ends earlier sessions", async () => {
    const changePassword = vi.fn(() => true);
    const { url } = await start({ changePassword });
    const earlier = await logIn("srd", url);
    expect((await logIn("srd", url, { srd, password: "wrong" })).status).toBe(403);
    const { cookie } = await logIn("srd", url, { srd });
    expect(changePassword.mock.calls.map(([change]) => change)).toEqual([
      { username: ACCOUNT.username, oldPassword: ACCOUNT.password, newPassword: "Nëw" },
    ]);
    expect((await send(url, { headers: { cookie: earlier.cookie } })).status).toBe(401);
    expect((await send(url, { headers: { cookie } })).status).toBe(200);
  });

  test("without the logon flag logs nobody on", async () => {
    const { url, seen } = await start({ changePassword: () => true });
    const blob = {
      type: "Change",
      username: ACCOUNT.username,
      oldPassword: ACCOUNT.password,
      ...srd,
      logon: false,
    };
    expect(await delegate(url, blob)).toMatchObject({ status: 200, cookie: undefined });
    expect(seen).toEqual([]);
  });

  test("that is refused or unsupported does not look like a wrong password", async () => {
    expect((await logIn("srd", (await start({ changePassword: () => false })).url, { srd })).status).toBe(
      422,
    );
    expect((await logIn("srd", (await start()).url, { srd })).status).toBe(501);
  });
});

describe("channel binding", () => {
  const [tls, other] = [createCertificates(), createCertificates()];
  const boundTo = ({ cert }) => ({
    srd: { channelBinding: true },
    certificate: new X509Certificate(cert).raw,
  });
  afterAll(() => [tls, other].map(({ remove }) => remove()));

  test("uses the connection's certificate, and stops a client that saw another before it delegates", async () => {
    const { url, logons } = await start({ requireChannelBinding: true }, tls);
    const request = { agent: oneConnection(tls) };
    const reply = await logIn("srd", url, { request, ...boundTo(tls) });
    expect(reply.headers["set-cookie"][0]).toContain("; Secure");
    expect((await logIn("srd", url, { request, ...boundTo(other) })).statuses).toEqual([401, 401, 403]);
    expect((await logIn("srd", url, { request })).statuses).toEqual([401, 403]);
    expect(logons).toEqual(["success"]);
  });

  test("behind a TLS proxy needs the certificate as an option", async () => {
    expect((await logIn("srd", (await start({ certificate: tls.cert })).url, boundTo(tls))).status).toBe(200);
    expect((await logIn("srd", (await start()).url, boundTo(tls))).statuses).toEqual([401, 403]);
  });
});
