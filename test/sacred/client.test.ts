import { build } from "esbuild";
import { expect, test } from "vitest";
import { profile, SACRED } from "../beep/peer.ts";
import { MemoryServer } from "../support/sacred-memory.ts";
import { CHRIS, outcome, signedUp } from "./accounts.ts";
import { INVALID, TOKEN, VALID } from "./fixtures.ts";
import { facingClient, facingMember } from "./peers.ts";

const STAMP = "2026-01-02T03:04:05.678Z";
const ONE = VALID["download-response"].replace(/<Credential>\s*<CredentialSelector>no-.*<\/Credential>/s, "");

async function answered(call, reply, type?) {
  const { peer, client } = await facingMember();
  const result = call(client);
  await peer.answer(profile(SACRED));
  await peer.answer(reply, type);
  return result;
}

test("reads the sample responses", async () => {
  expect(await answered((client) => client.info(), VALID["info-response"])).toMatchObject({
    realms: ["sacred.example.org"],
    extensions: [],
  });
  expect(await answered((client) => client.downloadAll(), VALID["download-response"])).toMatchObject([
    {
      selector: "vault",
      lastModified: STAMP,
      payload: new Uint8Array(Buffer.from(TOKEN.tokenBase64, "base64")),
    },
    { selector: "no-payload", payload: null },
  ]);
});

test("disregards what it does not know in an InfoResponse", async () => {
  const response = VALID["info-response"]
    .replace("<DigestMD5AuthParams>", "<x:Srp xmlns:x='urn:x'/>$&<Realm>first</Realm>")
    .replace("</sacred:InfoResponse>", "<More/>$&");
  expect((await answered((client) => client.info(), response)).realms).toEqual([
    "first",
    "sacred.example.org",
  ]);
});

test.each([
  ["an empty response", INVALID["empty-download-response"], "RPY", "beep-invalid-xml"],
  ["ok", "<ok />", "RPY", "beep-invalid-xml"],
  ["another selector", ONE.replace(">vault<", ">other<"), "RPY", "beep-protocol"],
  ["two credentials", VALID["download-response"], "RPY", "beep-protocol"],
  ["a response in an ERR", ONE, "ERR", "beep-protocol"],
  ["an error without a code", "<error />", "ERR", "beep-invalid-xml"],
  ["a DOCTYPE", `<!DOCTYPE a>${ONE}`, "RPY", "beep-malformed-xml"],
])("refuses %s as a download", async (_, reply, type, code) => {
  expect(await outcome(answered((client) => client.download("vault"), reply, type))).toBe(code);
});

test("does not take a refused channel for a missing credential", async () => {
  const { peer, client } = await facingMember();
  const download = outcome(client.download("vault"));
  await peer.answer("<error code='550'>No such profile.</error>", "ERR");
  expect(await download).toBe(550);
});

test("polls a server that ignores our extension, or refuses it", async () => {
  expect(await answered((client) => client.downloadIfChanged("vault", STAMP), ONE)).toBe("unchanged");
  const { peer, client } = await facingMember();
  const poll = client.downloadIfChanged("vault", STAMP);
  expect(await peer.answer(profile(SACRED, "<error code='555' />"))).toContain("IfModified");
  expect(await peer.answer(ONE)).not.toContain("IfModified");
  expect(await poll).toBe("unchanged");
});

test("sends nothing about an account in the clear", async () => {
  const server = new MemoryServer();
  let writes = 0;
  const client = await server.client({ secure: false, intercept: () => void writes++ });
  const calls = [client.createAccount(CHRIS), client.login(CHRIS), client.downloadAll()];
  expect(await Promise.all(calls.map(outcome))).toEqual(Array(3).fill("beep-insecure"));
  expect(writes).toBe(2);
});

test.each([
  (client) => client.login(CHRIS),
  (client) => client.createAccount({ user: " chris", password: "x" }),
  (client) => client.modifyAccount({ password: "" }),
  (client) => client.download(""),
  (client) => client.delete(""),
  (client) => client.delete(null),
  (client) => client.delete("a", "yesterday"),
  (client) => client.upload({ selector: "a\0" }),
  (client) => client.upload({ selector: "a", payload: "text" }),
  (client) => client.upload({ selector: "a", timeToLive: -1 }),
  (client) => client.upload({ selector: "a", clientInfo: "<Device/>" }),
  (client) => client.upload({ selector: "a", clientInfo: "</ClientInfo><ClientInfo>" }),
])("refuses the call %s", async (call) => {
  const { client } = await signedUp();
  expect(await outcome(call(client))).toBe("sacred-bad-argument");
  expect(await client.downloadAll()).toEqual([]);
});

test("closing the transport gives up on a silent server", async () => {
  const { peer, client } = await facingClient();
  const calls = [client.info(), client.login(CHRIS), client.close()].map(outcome);
  await peer.next();
  peer.transport.close();
  expect(await Promise.all(calls)).toEqual(["beep-closed", "beep-closed", "ok"]);
});

test("takes leave before it closes", async () => {
  const { peer, client } = await facingClient();
  const closing = client.close();
  expect(await peer.answer("<ok />")).toBe("<close number='0' code='200' />");
  await closing;
  expect(peer.isClosed).toBe(true);
});

test("the public API bundles for a browser, with nothing left to import", async () => {
  const { metafile } = await build({
    entryPoints: ["lib/sacred/index.ts"],
    bundle: true,
    platform: "browser",
    format: "esm",
    metafile: true,
    write: false,
  });
  const [{ exports, imports }] = Object.values(metafile.outputs);
  expect(imports).toEqual([]);
  expect(exports).toContain("SacredClient");
});
