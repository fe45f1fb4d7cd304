import { describe, expect, test } from "vitest";
import { profile, SACRED } from "../beep/peer.ts";
import { CHRIS, outcome, signedUp } from "./accounts.ts";
import { VALID } from "./fixtures.ts";
import { codeOf, facingAccount, facingClient, facingServer, request } from "./peers.ts";

const KIB = 1024;
const MIB = 1024 * KIB;

/** A request of exactly `bytes`, cheap to read. The peer puts two more in front. */
const infoOf = (bytes) => request("InfoRequest", "A".repeat(bytes - request("InfoRequest").length));

async function anonymous() {
  const facing = await facingServer();
  await facing.peer.start(1, SACRED);
  return facing;
}

describe.each([
  ["before", anonymous, 64 * KIB],
  ["after", facingAccount, 32 * MIB],
])("a message %s a login", (_, facing, limit) => {
  test("may reach the limit", async () => {
    expect(codeOf(await (await facing()).peer.ask(1, infoOf(limit - 2)))).toBe(200);
  });

  test("is refused at the first byte past it, before it has ended", async () => {
    const { peer } = await facing();
    const state = peer.channel(1);
    while (state.sent <= limit) {
      peer.write(peer.frame("MSG", 1, 0, "A".repeat(Math.min(state.end, limit + 1) - state.sent), "*"));
    }
    expect(await peer.next()).toMatchObject({
      type: "ERR",
      xml: `<error code='554'>A message may have ${limit} bytes.</error>`,
    });
    peer.write(peer.frame("MSG", 1, 0, ""));
    expect(codeOf(await peer.ask(1, infoOf(100)))).toBe(200);
  });
});

test("the client cuts a refused message short, and goes on", async () => {
  const { server } = await signedUp();
  const writes = [];
  const client = await server.client({ intercept: (_, bytes) => void writes.push(bytes) });
  expect(await outcome(client.createAccount({ ...CHRIS, invite: "x".repeat(MIB) }))).toBe(554);
  expect(Buffer.concat(writes).length).toBeLessThan(140 * KIB);
  expect(await outcome(client.createAccount({ ...CHRIS, user: "dana" }))).toBe("ok");
});

test("the client takes no more than a server does, and does not send more", async () => {
  const { peer, client } = await facingClient();
  const info = outcome(client.info());
  await peer.answer(" ".repeat(64 * KIB - 1));
  expect([await info, peer.isClosed]).toEqual(["beep-too-large", true]);
  const member = (await signedUp()).client;
  const clientInfo = `<a xmlns='urn:a'>${"A".repeat(32 * MIB)}</a>`;
  expect(await outcome(member.upload({ selector: "a", clientInfo }))).toBe("beep-too-large");
});

test("an upload that could not be downloaded again is refused", async () => {
  const { peer, server } = await facingAccount();
  const upload = (content) =>
    request(
      "UploadRequest",
      `<Credential><CredentialSelector>a</CredentialSelector><LastModified>2026-01-01T00:00:00Z</LastModified>${content}</Credential>`,
    );
  const lasting = (text) => upload(`<TimeToLive>${text}</TimeToLive>`);
  expect(codeOf(await peer.ask(1, lasting("1".repeat(32 * MIB - 2 - lasting("").length))))).toBe(554);
  const inherited = `<sacred:ClientInfo xmlns:x='urn:x'>${"<x:a/>".repeat(6000)}</sacred:ClientInfo>`;
  expect(await peer.ask(1, upload(inherited))).toMatch(/500.*10000 elements/);
  expect(server.accounts.get("chris").credentials.size).toBe(0);
});

test("credentials that do not fit in one download are refused together", async () => {
  const { server, client } = await signedUp();
  const stored = { lastModified: 1, body: Buffer.alloc(16 * MIB, " ") };
  server.accounts.get("chris").credentials.set("a", stored).set("b", stored);
  expect(await outcome(client.downloadAll())).toBe(554);
});

describe("XML", () => {
  const nested = (depth) => "<a>".repeat(depth) + "</a>".repeat(depth);
  test.each([
    ["nested 32 deep", nested(31), nested(32)],
    ["10000 elements and attributes", "<a/>".repeat(9998), "<a/>".repeat(9999)],
    ["10000 elements and attributes", "<a b=''/>".repeat(4999), `${"<a b=''/>".repeat(4998)}<a b='' c=''/>`],
    ["1024 characters", `<a b='${"c".repeat(1024)}'/>`, `<a b='${"c".repeat(1025)}'/>`],
    ["1048576 bytes that are not base64", "\r".repeat(MIB - 15), "\r".repeat(MIB - 14)],
  ])("%s (%#)", async (limit, within, past) => {
    const { peer } = await facingAccount();
    expect(codeOf(await peer.ask(1, request("InfoRequest", within)))).toBe(200);
    expect(await peer.ask(1, request("InfoRequest", past))).toMatch(new RegExp(`code='500'.*${limit}`));
  });

  test.each(["<!DOCTYPE a>", "<!DOCTYPE a [<!ENTITY b 'c'>]>"])("%s is refused", async (doctype) => {
    expect(await (await anonymous()).peer.ask(1, doctype + infoOf(100))).toMatch(/code='500'.*DOCTYPE/);
  });
});

test("a piggybacked request or answer has 4,096 bytes", async () => {
  const { peer, server } = await facingAccount();
  expect(codeOf(await peer.start(5, SACRED, infoOf(4096)))).toBe(200);
  expect(await peer.start(7, SACRED, infoOf(4097))).toMatch(/^RPY.*554.*4096 bytes/);
  server.replacePayload("chris", "vault", new Uint8Array(3000));
  expect(await peer.start(9, SACRED, VALID["download-request"])).toMatch(/^RPY.*554.*Ask on the channel/);
  expect(codeOf(await peer.ask(9, VALID["download-request"]))).toBe(200);
});

test("a session has 257 channels", async () => {
  const { peer } = await facingServer();
  for (let count = 0; count < 257; count++) {
    expect(await peer.start(2 * count + 1, SACRED)).toBe(
      `RPY ${profile(SACRED).replace("></profile>", " />")}`,
    );
  }
  expect(await peer.start(1001, SACRED)).toMatch(/550.*257 channels/);
});

test("unfinished messages on all channels together may hold twice the limit", async () => {
  const { peer, ends } = await facingServer();
  for (let number = 1; number <= 65; number += 2) await peer.start(number, SACRED);
  for (let number = 1; number < 65; number += 2)
    peer.write(peer.frame("MSG", number, 0, "A".repeat(4096), "*"));
  expect(ends).toEqual([]);
  peer.write(peer.frame("MSG", 65, 0, "A", "*"));
  expect(ends).toEqual([expect.stringMatching(/^beep-too-large/)]);
});

test.each([
  [1024, false],
  [1025, true],
])("%i waiting requests end the session: %s", async (count, ended) => {
  const { peer } = await anonymous();
  peer.write(Array.from({ length: count }, (_, msgno) => peer.frame("MSG", 1, msgno, "")).join(""));
  expect(peer.isClosed).toBe(ended);
});
