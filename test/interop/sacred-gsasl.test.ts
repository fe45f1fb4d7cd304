import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { expect, onTestFinished, test } from "vitest";
import { passwordVerifier } from "../../lib/beep/digest-md5.ts";
import { profile, SASL, tokenIn } from "../beep/peer.ts";
import { outcome } from "../sacred/accounts.ts";
import { codeOf, facingClient, facingServer, REALM } from "../sacred/peers.ts";
import { describeWith } from "../support/tools.ts";

const ACCOUNTS = [
  { user: "chris", password: "secret" },
  { user: "chris", password: "pässword" },
  { user: "chris", password: "pässword€" },
  { user: "渡辺", password: "secret" },
];

/** GNU SASL on its standard streams, one line of base64 a token. */
async function gsasl(role, { user, password }) {
  const flags = `--quiet --mechanism=DIGEST-MD5 --service=sacred --hostname=${REALM} --realm=${REALM} --quality-of-protection=qop-auth`;
  const account = [`--authentication-id=${user}`, `--password=${password}`];
  const child = spawn("gsasl", [...role, ...flags.split(" "), ...account], {
    env: { ...process.env, LC_ALL: "C.UTF-8" },
    stdio: ["pipe", "pipe", "ignore"],
  });
  onTestFinished(() => void child.kill());
  const exit = once(child, "close");
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  const read = async () => (await lines.next()).value;
  await read();
  return {
    read,
    write: (xml) => child.stdin.write(`${tokenIn(xml).toString("base64")}\n`),
    async status() {
      child.stdin.on("error", () => {}).end("\n");
      return (await exit)[0];
    },
  };
}

describeWith(["gsasl"], "GNU gsasl", () => {
  async function toOurServer(account, stored, ...flags) {
    const { peer, server, session } = await facingServer();
    server.accounts.set(account.user, {
      verifier: passwordVerifier(account.hashedAs ?? account.user, REALM, stored),
    });
    const client = await gsasl(["--client", "--no-client-first", ...flags], account);
    client.write(await peer.start(1, SASL, "", `serverName='${REALM}'`));
    return { client, session, reply: await peer.ask(1, `<blob>${await client.read()}</blob>`) };
  }

  async function fromOurClient(account, password) {
    const { peer, client } = await facingClient();
    const server = await gsasl(["--server"], account);
    const login = outcome(client.login({ ...account, password }));
    await peer.answer(profile(SASL, `<blob>${await server.read()}</blob>`));
    server.write((await peer.next()).xml);
    const proof = await server.read();
    if (proof) peer.send("RPY", 1, 0, `<blob status='complete'>${proof}</blob>`);
    else peer.send("ERR", 1, 0, "<error code='535' />");
    return [await login, await server.status()];
  }

  test.each(ACCOUNTS)("logs in to us as $user with $password, and takes our rspauth", async (account) => {
    const { client, session, reply } = await toOurServer(account, account.password);
    expect(session.user).toBe(account.user);
    client.write(reply);
    expect(await client.status()).toBe(0);
  });

  test("may name itself as the authorization identity", async () => {
    expect((await toOurServer(ACCOUNTS[0], "secret", "--authorization-id=chris")).session.user).toBe("chris");
  });

  test.each(ACCOUNTS)("lets us in as $user with $password", async (account) => {
    expect(await fromOurClient(account, account.password)).toEqual(["ok", 0]);
  });

  test("hashes a name within ISO 8859-1 as UTF-8, where we follow RFC 2831", async () => {
    const account = { user: "zoë", password: "secret" };
    expect(codeOf((await toOurServer(account, "secret")).reply)).toBe(535);
    expect((await toOurServer({ ...account, hashedAs: "zo\xc3\xab" }, "secret")).session.user).toBe("zoë");
  });

  test("a wrong password fails both ways", async () => {
    expect(codeOf((await toOurServer(ACCOUNTS[0], "other")).reply)).toBe(535);
    expect(await fromOurClient(ACCOUNTS[0], "other")).toEqual([535, 1]);
  });
});
