import { randomBytes } from "node:crypto";
import { describe, expect, test } from "vitest";
import { POSTERN_NAMESPACE } from "../../lib/sacred/names.ts";
import { MemoryServer } from "../support/sacred-memory.ts";
import { CHRIS, loggedIn, outcome, signedUp } from "./accounts.ts";
import { fixture } from "./fixtures.ts";

const payload = Uint8Array.of(1, 2, 3);
const DEVICE = "<x:Device xmlns:x='urn:example:extension'>laptop</x:Device>";

function recorder() {
  const written = { client: "", server: "" };
  const intercept = (from, bytes) => {
    written[from] += Buffer.from(bytes);
  };
  return { written, intercept };
}

describe("accounts", () => {
  test("Info names the realm and our extensions, also in the clear", async () => {
    expect(await (await new MemoryServer().client({ secure: false })).info()).toEqual({
      serverId: "sacred.example.org",
      realms: ["sacred.example.org"],
      extensions: ["IfModified", "Invite"].map((name) => ({ namespace: POSTERN_NAMESPACE, name })),
      status: null,
    });
  });

  test("a sign-up needs a free name, the server's realm and any invite, and sends no password", async () => {
    const { server } = await signedUp();
    const line = recorder();
    const client = await server.client(line);
    const account = { user: "zoë <&>", password: "never on the wire" };
    expect(await outcome(client.createAccount(CHRIS))).toBe(550);
    expect(await outcome(client.createAccount({ ...account, realm: "other" }))).toBe(553);
    server.invite = "a&b";
    expect(await outcome(client.createAccount(account))).toBe(556);
    await client.createAccount({ ...account, invite: "a&b" });
    await client.login(account);
    expect([...server.accounts.keys()]).toEqual(["chris", "zoë <&>"]);
    expect(line.written.client).not.toContain(account.password);
  });

  test("a new password replaces the old, and ends the other logins", async () => {
    const { server, client } = await signedUp();
    const other = await loggedIn(server);
    await client.modifyAccount({ password: "new" });
    expect(await client.downloadAll()).toEqual([]);
    expect([await outcome(other.downloadAll()), await outcome(other.info())]).toEqual([530, "beep-closed"]);
    expect(await outcome(loggedIn(server))).toBe(535);
    expect(await outcome(loggedIn(server, { ...CHRIS, password: "new" }))).toBe("ok");
  });

  test("a removed account is gone", async () => {
    const { server, client } = await signedUp();
    await client.removeAccount();
    expect(server.accounts.size).toBe(0);
    expect(await outcome(client.upload({ selector: "a", payload }))).toBe(530);
  });
});

describe("credentials", () => {
  test("every field comes back", async () => {
    const { client } = await signedUp();
    const credential = { selector: "a <b>\r\n]]> é", payload, timeToLive: 0, clientInfo: DEVICE + DEVICE };
    await client.upload(credential);
    await client.upload({ selector: "bare" });
    expect(await client.downloadAll()).toEqual([
      { ...credential, lastModified: "2026-01-02T00:00:00.001Z" },
      {
        selector: "bare",
        lastModified: "2026-01-02T00:00:00.002Z",
        payload: null,
        timeToLive: null,
        clientInfo: null,
      },
    ]);
    expect((await client.download("bare")).selector).toBe("bare");
    expect(await client.download("other")).toBeNull();
  });

  test("the stored form is the first version's", async () => {
    const { server, client } = await signedUp();
    const credential = { selector: "a", payload, timeToLive: 60, clientInfo: DEVICE };
    const { credentials } = server.accounts.get("chris");
    await client.upload(credential);
    expect(Buffer.from(credentials.get("a").body)).toEqual(fixture("body-v1.xml"));
    credentials.set("a", { lastModified: 1, body: fixture("body-v1.xml") });
    expect(await client.download("a")).toEqual({ ...credential, lastModified: "1970-01-01T00:00:00.001Z" });
  });

  test("the second of two uploads from one download is stale", async () => {
    const { server, client } = await signedUp();
    await client.upload({ selector: "a", payload });
    const credential = await client.download("a");
    await (await loggedIn(server)).upload({ ...credential, payload: Uint8Array.of(9) });
    expect(await outcome(client.upload(credential))).toBe(557);
    expect(await outcome(client.upload({ selector: "a", payload }))).toBe(557);
    expect(await outcome(client.delete("a", credential.lastModified))).toBe(557);
    expect(server.payloadOf("chris", "a")).toEqual(Uint8Array.of(9));
  });

  test.each([
    ["2026-01-02T01:00:00.001+01:00", "ok"],
    ["2026-01-02T00:00:00.001000Z", "ok"],
    ["2026-01-02T00:00:00.0011Z", 557],
    ["2026-01-02T00:00:00.001", 557],
  ])("LastModified is compared as an instant: %s", async (lastModified, expected) => {
    const { client } = await signedUp();
    await client.upload({ selector: "a" });
    expect(await outcome(client.upload({ selector: "a", lastModified }))).toBe(expected);
  });

  test("delete takes one, with or without its stamp, or all", async () => {
    const { client } = await signedUp();
    await Promise.all([..."abcd"].map((selector) => client.upload({ selector, payload })));
    await client.delete("a");
    await client.delete("b", (await client.download("b")).lastModified);
    expect(await outcome(client.delete("a"))).toBe(550);
    expect((await client.downloadAll()).map(({ selector }) => selector)).toEqual(["c", "d"]);
    await client.deleteAll();
    expect(await client.downloadAll()).toEqual([]);
  });

  test("an unchanged payload stays on the server, and the poll rides on the channel's start", async () => {
    const { server, client } = await signedUp();
    await client.upload({ selector: "a", payload: randomBytes(100_000) });
    const { lastModified } = await client.download("a");
    const line = recorder();
    expect(await (await loggedIn(server, CHRIS, line)).downloadIfChanged("a", lastModified)).toBe(
      "unchanged",
    );
    expect(line.written.server).not.toContain("Payload");
    expect(line.written.client.match(/^MSG /gm)).toHaveLength(3);
  });

  test.each([3, 100_000])("a changed payload of %i bytes comes whole", async (size) => {
    const { server, client } = await signedUp();
    const changed = randomBytes(size);
    await client.upload({ selector: "a", payload: changed });
    const credential = await (await loggedIn(server)).downloadIfChanged("a", "2020-01-01T00:00:00Z");
    expect(changed.equals(credential.payload)).toBe(true);
    expect(await client.downloadIfChanged("b", credential.lastModified)).toBeNull();
  });

  test("a line that is cut at any write fails the call, and stores all or nothing", async () => {
    const large = randomBytes(80_000);
    const outcomes = [];
    for (let cut = 0; outcomes.at(-1) !== "ok"; cut++) {
      const { server } = await signedUp();
      let left = cut;
      const member = loggedIn(server, CHRIS, { intercept: () => left-- > 0 });
      outcomes.push(await outcome(member.then((client) => client.upload({ selector: "a", payload: large }))));
      expect(large.equals(server.payloadOf("chris", "a") ?? large)).toBe(true);
    }
    expect(outcomes.length).toBeGreaterThan(10);
    expect(new Set(outcomes)).toEqual(new Set(["beep-closed", "ok"]));
  });
});

test("each request is reported with its reply", async () => {
  const server = new MemoryServer();
  const seen = [];
  server.onRequest = (operation, reply) => seen.push(`${operation} ${reply}`);
  const client = await server.client();
  await client.createAccount(CHRIS);
  await outcome(client.login({ ...CHRIS, password: "wrong" }));
  await client.login(CHRIS);
  await client.download("a");
  expect(seen).toEqual(["info 200", "create-account 200", "login 535", "login 200", "download 550"]);
});
