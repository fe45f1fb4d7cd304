import { afterAll, beforeAll, beforeEach, expect, test } from "vitest";
import { logIn } from "../ntlm/http-client.ts";
import { AD_DOMAIN_NEEDS, startDomain } from "../support/ad-domain/index.ts";
import { describeWith } from "../support/tools.ts";

const password = "Right-Pass-1";

describeWith(AD_DOMAIN_NEEDS, "the extension's NTLM handshake in an Active Directory domain", () => {
  let [domain, name, account] = [];
  let users = 0;
  beforeAll(async () => {
    domain = await startDomain();
  }, 180_000);
  beforeEach(async () => {
    name = `user${++users}`;
    account = { username: `CORP\\${name}`, password };
    await domain.addUser(name, password);
  });
  afterAll(() => domain?.stop());

  const statusOf = async (url, login, options) => (await logIn(url, login, options)).status;
  const atApache = (login) => statusOf(`${domain.http}/ntlm/`, login);
  const atSite = (login) => statusOf(domain.ntlmSite, login);
  const atProxy = (login, host = "any.name.test") =>
    statusOf(`http://${host}:${domain.ports.http}/open/`, login, {
      proxy: { host: "127.0.0.1", port: domain.ports.ntlmProxy },
    });
  const record = async () => ({
    logons: await domain.logons(name),
    failures: await domain.failures(name),
    badPwdCount: await domain.badPwdCount(name),
    locked: await domain.isLocked(name),
  });

  test("the right password logs in at Apache, the Squid site and the proxy", async () => {
    expect([await atApache(account), await atSite(account), await atProxy(account)]).toEqual([200, 200, 200]);
    expect(await record()).toEqual({ logons: 3, failures: 0, badPwdCount: 0, locked: false });
  });

  test("the sites know the user under any host name, over https", async () => {
    const { ports, certificates } = domain;
    for (const path of [`${ports.https}/ntlm/whoami`, `${ports.tlsSite}/open/whoami`]) {
      const { body } = await logIn(`https://fresh.corp.test:${path}`, account, { ca: certificates.ca });
      expect(JSON.parse(body).user).toContain(name);
    }
  });

  test("three wrong passwords lock the user", async () => {
    expect(await atApache({ username: `CORP\\${name}`, password: "wrong" })).toBe(401);
    expect(await atSite({ username: `corp.test\\${name}`, password: "wrong" })).toBe(401);
    expect(await record()).toEqual({ logons: 0, failures: 2, badPwdCount: 2, locked: false });
    expect(await atProxy({ username: name.toUpperCase(), password: "wrong" })).toBe(407);
    expect(await atApache(account)).toBe(401);
    expect(await record()).toEqual({ logons: 0, failures: 4, badPwdCount: 3, locked: true });
    await domain.unlock(name);
    expect(await atApache(account)).toBe(200);
    expect(await record()).toEqual({ logons: 1, failures: 4, badPwdCount: 0, locked: false });
  });

  test("the audit log counts logons under the user's principal name", async () => {
    const username = `${name}@corp.test`;
    expect(await atSite({ username, password })).toBe(200);
    expect(await atSite({ username, password: "wrong" })).toBe(401);
    expect(await record()).toMatchObject({ logons: 1, failures: 1 });
  });

  test("an old password fails at once, and counts", async () => {
    expect(await atSite(account)).toBe(200);
    await domain.setPassword(name, "New-Pass-2");
    expect([await atSite(account), await atApache(account)]).toEqual([401, 401]);
    expect(await record()).toEqual({ logons: 1, failures: 2, badPwdCount: 2, locked: false });
    expect(await atSite({ ...account, password: "New-Pass-2" })).toBe(200);
  });

  test("a disabled or expired user is refused", async () => {
    await domain.disable(name);
    expect(await atSite(account)).toBe(401);
    await domain.enable(name);
    expect(await atSite(account)).toBe(200);
    await domain.expire(name);
    expect(await atSite(account)).toBe(401);
    expect(await record()).toEqual({ logons: 1, failures: 2, badPwdCount: 0, locked: false });
  });

  test("the proxy answers 407 to the right password for a host that starts with ads", async () => {
    expect(await atProxy(account, "ads7.corp.test")).toBe(407);
    expect(await atProxy(account, "roads.corp.test")).toBe(200);
    expect(await record()).toEqual({ logons: 2, failures: 0, badPwdCount: 0, locked: false });
  });
});
