import { once } from "node:events";
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { docExamples, importExample } from "../../support/doc-examples.ts";
import { startPostgres } from "../../support/postgres.ts";
import { describeWith } from "../../support/tools.ts";
import { ACCOUNT, handshakeFor, headersOf, logIn, oneConnection, send, UPGRADE } from "./sites.ts";

const examples = docExamples("docs/middleware.md");
const [srd, ntlm, balanced] = examples;

vi.stubEnv("PORT", "0");
vi.stubEnv("DEMO_PASSWORD", ACCOUNT.password);

async function start({ code }): Promise<string> {
  const { server, pool } = await importExample(code);
  if (!server.listening) await once(server, "listening");
  onTestFinished(async () => {
    server.close().closeAllConnections();
    await pool?.end();
  });
  return `http://127.0.0.1:${server.address().port}/`;
}

test("each example has a test", () => {
  expect(examples).toHaveLength(3);
});

test(srd.heading, async () => {
  const url = await start(srd);
  const open = (options) => logIn("srd", url, { username: "demo", ...options });
  expect((await open({ username: "other" })).status).toBe(403);
  expect((await open({ srd: { newPassword: "a longer password" } })).text).toBe("Hello, demo");
  expect([(await open()).status, (await open({ password: "a longer password" })).status]).toEqual([403, 200]);
});

test(ntlm.heading, async () => {
  const url = await start(ntlm);
  const open = (headers = {}, options = {}) =>
    logIn("ntlm", url, { username: "CORP\\demo", request: { agent: oneConnection(), headers }, ...options });
  const { text, cookie } = await open();
  expect(JSON.parse(text)).toEqual({ user: "CORP\\demo" });
  expect((await open(UPGRADE)).text).toBe("CORP\\demo");
  expect((await open({}, { password: "wrong" })).status).toBe(401);
  expect((await send(`${url}logout`, { method: "POST", headers: { cookie } })).status).toBe(204);
  expect((await send(url, { headers: { cookie } })).status).toBe(401);
});

describeWith(["initdb"], balanced.heading, () => {
  let postgres = null;
  beforeAll(async () => {
    postgres = await startPostgres();
    vi.stubEnv("DATABASE_URL", await postgres.createDatabase());
  });
  afterAll(() => postgres?.stop());

  async function startPair() {
    const urls = [await start(balanced), await start(balanced)];
    const open = (options = {}) =>
      logIn("srd", urls[0], { username: "demo", route: (index) => ({ url: urls[index % 2] }), ...options });
    return { urls, open };
  }

  test("logins alternate between two instances, which share the sessions", async () => {
    const { urls, open } = await startPair();
    const replies = await Promise.all(Array.from({ length: 12 }, () => open()));
    expect(replies.map(({ text }) => text)).toEqual(Array(12).fill("Hello, demo"));
    for (const url of urls)
      expect((await send(url, { headers: { cookie: replies[0].cookie } })).status).toBe(200);
  });

  test("a Delegate that reaches both at once is used once", async () => {
    const { urls } = await startPair();
    const handshake = handshakeFor("srd", urls[0], { username: "demo" });
    let leg = handshake.next((await send(urls[0])).demand);
    while (!leg.final) leg = handshake.next((await send(urls[0], { headers: headersOf(leg) })).demand);
    const replies = await Promise.all(urls.map((url) => send(url, { headers: headersOf(leg) })));
    expect(replies.map((reply) => reply.status).sort()).toEqual([200, 401]);
  });

  test("failures count by the address that the balancer reports", async () => {
    const { open } = await startPair();
    const from = (address) => ({ headers: { "x-forwarded-for": `192.0.2.99, ${address}` } });
    for (let tries = 0; tries < 5; tries++) await open({ password: "wrong", request: from("192.0.2.1") });
    expect((await open({ request: from("192.0.2.1") })).status).toBe(429);
    expect((await open({ request: from("192.0.2.2") })).status).toBe(200);
  });
});
