import { once } from "node:events";
import { createServer } from "node:http";
import { connect as connectTcp } from "node:net";
import { afterAll, beforeAll, beforeEach, expect, test } from "vitest";
import { decodeBase64, encodeBase64 } from "../../lib/bytes.ts";
import { parseChallenges } from "../../lib/http-auth/challenges.ts";
import { NtlmClient } from "../../lib/ntlm/index.ts";
import { connect, handshakeFor, logIn } from "../ntlm/http-client.ts";
import { createCertificates } from "../support/certificates.ts";
import { GSSAPI_NEEDS, startGssapiSite } from "../support/gssapi-site.ts";
import { NTLM_SERVER_NEEDS, startNtlmServers } from "../support/ntlm-servers.ts";
import { GSS_ACCOUNTS } from "../support/ntlm-servers-accounts.ts";
import { describeWith } from "../support/tools.ts";

const { alice } = GSS_ACCOUNTS;
const mistyped = (account) => ({ ...account, password: `${account.password} ` });
const expectLog = (log, logons, failures) =>
  expect.poll(() => [log.logons(), log.failures()], { timeout: 10_000 }).toEqual([logons, failures]);

describeWith(NTLM_SERVER_NEEDS, "the extension's NTLM handshake against Apache and Squid", () => {
  let [servers, apache, samba, proxy] = [];
  beforeAll(async () => {
    servers = await startNtlmServers();
    ({ apache, samba, proxy } = servers);
  });
  beforeEach(() => {
    for (const log of [apache, samba, proxy]) log.clear();
  });
  afterAll(() => servers?.stop());

  test.each(
    ["http", "https"].flatMap((protocol) => [
      [protocol, "ntlm", "ntlm"],
      [protocol, "negotiate", "negotiate"],
      [protocol, "both", "ntlm"],
      [protocol, "both", "negotiate"],
    ]),
  )("Apache over %s at /%s/ under %s", async (protocol, path, scheme) => {
    const { ca, cert } = servers.certificates;
    const options = { scheme, ca, certificate: protocol === "https" ? cert : undefined };
    const { body } = await logIn(`${apache[protocol]}/${path}/whoami`, alice, options);
    expect(JSON.parse(body).user).toBe(alice.username);
    await expectLog(apache, [alice.username], 0);
  });

  test.each(Object.values(GSS_ACCOUNTS))("Apache knows $username", async (account) => {
    expect(JSON.parse((await logIn(`${apache.http}/ntlm/whoami`, account)).body).user).toBe(account.username);
    await expectLog(apache, [account.username], 0);
  });

  test("Apache takes the library's SPNEGO, and signs its last token", async () => {
    using connection = connect(`${apache.http}/negotiate/`);
    const client = new NtlmClient({ ...alice, spnego: true });
    const send = async (token) =>
      decodeBase64((await connection.send(`Negotiate ${encodeBase64(token)}`)).challenges[0].token);
    client.finish(await send(client.authenticate(await send(client.negotiate()))));
    await expectLog(apache, [alice.username], 0);
  });

  test("Apache counts a wrong password, and NTLMv1, once each", async () => {
    expect((await logIn(`${apache.http}/ntlm/`, mistyped(alice))).status).toBe(401);
    expect((await logIn(`${apache.http}/ntlm/`, alice, { allowNtlmV1: true })).status).toBe(401);
    await expectLog(apache, [], 2);
  });

  test("an Apache that allows NTLMv1 takes it, and still checks the password", async ({ onTestFinished }) => {
    const old = await startNtlmServers({ ntlmV1: true, certificates: servers.certificates });
    onTestFinished(old.stop);
    for (const account of [alice, mistyped(alice)])
      await logIn(`${old.apache.http}/ntlm/`, account, { allowNtlmV1: true });
    await expectLog(old.apache, [alice.username], 1);
  });

  test.each([false, true])("the Samba site, with NTLMv1 %s", async (allowNtlmV1) => {
    expect((await logIn(`${samba.url}style.css`, samba.account, { allowNtlmV1 })).body).toContain("h1");
    await expect
      .poll(samba.requests)
      .toContainEqual(
        expect.objectContaining({ status: 200, target: "/open/style.css", user: samba.account.username }),
      );
    expect((await logIn(samba.url, mistyped(samba.account), { allowNtlmV1 })).status).toBe(401);
    expect((await logIn(samba.url, { ...samba.account, username: "CORP\\nobody" })).status).toBe(401);
    await expectLog(samba, [samba.account.username], 2);
    await expectLog(proxy, [], 0);
  });

  async function startEcho() {
    const server = createServer((request, response) => response.end(`host ${request.headers.host}`));
    await once(server.listen(0, "127.0.0.1"), "listening");
    return { host: `any.name.test:${server.address().port}`, [Symbol.dispose]: () => server.close() };
  }

  test("the proxy, plain", async () => {
    using echo = await startEcho();
    const url = `http://${echo.host}/`;
    expect((await logIn(url, proxy.account, { proxy })).body).toBe(`host ${echo.host}`);
    expect((await logIn(url, mistyped(proxy.account), { proxy })).status).toBe(407);
    await expectLog(proxy, [proxy.account.username], 1);
    await expect.poll(proxy.requests).toContainEqual(expect.objectContaining({ status: 200, target: url }));
  });

  test("the proxy, by CONNECT", async () => {
    using echo = await startEcho();
    const socket = connectTcp(proxy.port, proxy.host).setEncoding("latin1");
    let received = "";
    socket.on("data", (chunk) => {
      received += chunk;
    });
    const send = async (head, reply) => {
      received = "";
      socket.write(`${head}\r\nHost: ${echo.host}\r\n\r\n`);
      await expect.poll(() => received, { timeout: 10_000 }).toMatch(reply);
      return received.match(reply)[1];
    };
    const handshake = handshakeFor(`https://${echo.host}/`, proxy.account, { proxy });
    const tunnel = (header) =>
      `CONNECT ${echo.host} HTTP/1.1\r\nProxy-Authorization: ${handshake.next({ challenges: parseChallenges([header]) }).authorization}`;
    await send(tunnel(await send(tunnel("NTLM"), /Proxy-Authenticate: (.+)\r/)), /HTTP\/1.1 200/);
    await send("GET / HTTP/1.1", /host any\.name\.test/);
    socket.destroy();
    await expectLog(proxy, [proxy.account.username], 0);
  });
});

describeWith(
  GSSAPI_NEEDS,
  "the extension's NTLM handshake against a site that demands channel binding",
  () => {
    test("only a login that is bound to the site's certificate passes", async ({ onTestFinished }) => {
      const [site, other] = [await startGssapiSite(), createCertificates()];
      onTestFinished(() => Promise.all([site.stop(), other.remove()]));
      const { ca, cert } = site.certificates;
      expect((await logIn(site.url, alice, { ca, certificate: cert })).body).toContain(alice.username);
      expect((await logIn(site.url, alice, { ca, certificate: other.cert })).status).toBe(401);
      expect((await logIn(site.url, alice, { ca })).status).toBe(401);
      expect((await logIn(site.url, mistyped(alice), { ca, certificate: cert })).status).toBe(401);
      await expectLog(site, [alice.username], 3);
    });
  },
);
