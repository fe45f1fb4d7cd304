import { describe, expect, test } from "vitest";
import { POSTERN_NAMESPACE } from "../../lib/sacred/names.ts";
import { Peer, SACRED, SASL } from "../beep/peer.ts";
import { MemoryServer } from "../support/sacred-memory.ts";
import { fixture, INVALID, VALID } from "./fixtures.ts";
import { codeOf, facingAccount, facingServer, request } from "./peers.ts";

const SAMPLE_STAMP = Date.parse("2026-01-02T03:04:05.678Z");
const upload = (from, to) => VALID["upload-request"].replace(from, to);
const create = (from, to) => VALID["create-account-request"].replace(from, to).replace("chris", "dana");
const processInfo = (xml) => request("DownloadRequest", `<sacred:ProcessInfo>${xml}</sacred:ProcessInfo>`);

async function withVault() {
  const facing = await facingAccount();
  const { credentials } = facing.server.accounts.get("chris");
  credentials.set("vault", { lastModified: SAMPLE_STAMP, body: fixture("body-v1.xml") });
  return { ...facing, credentials };
}

describe("the security table", () => {
  test.each([
    ["info-request", 200, 200, "sacred:InfoResponse"],
    ["create-account-request", 538, 200, "ok"],
    ["modify-account-request", 538, 530, "ok"],
    ["remove-account-request", 538, 530, "ok"],
    ["upload-request", 538, 530, "ok"],
    ["download-request", 538, 530, "sacred:DownloadResponse"],
    ["download-request-all", 538, 530, "sacred:DownloadResponse"],
    ["delete-request", 538, 530, "ok"],
    ["delete-request-all", 538, 530, "ok"],
  ])("%s: %i in the clear, %i under TLS, %s after a login", async (name, clear, anonymous, answer) => {
    const sample = VALID[name].replace("chris", "dana");
    for (const [secure, code] of [
      [false, clear],
      [true, anonymous],
    ]) {
      const { peer } = await facingServer({ secure });
      expect(codeOf(await peer.start(1, SACRED, sample))).toBe(code);
      expect(codeOf(await peer.ask(1, sample.replace("dana", "eli")))).toBe(code);
    }
    expect(await (await withVault()).peer.ask(1, sample)).toMatch(new RegExp(`^RPY <${answer} `));
  });

  test("there is no login in the clear", async () => {
    const { peer, greeting } = await facingServer({ secure: false });
    expect(greeting).not.toContain(SASL);
    expect(codeOf(await peer.start(1, SASL))).toBe(538);
  });
});

test.each([...Object.entries(INVALID), ["a response", VALID["info-response"]]])(
  "%s gets 501, and changes nothing",
  async (_, sample) => {
    const { peer, server } = await withVault();
    const before = JSON.stringify([...server.accounts.get("chris").credentials]);
    expect(await peer.ask(1, sample)).toMatch(/^ERR <error code='501'>/);
    expect(JSON.stringify([...server.accounts.get("chris").credentials])).toBe(before);
  },
);

test.each([
  [
    "an empty selector in a download",
    request("DownloadRequest", "<CredentialSelector> </CredentialSelector>"),
    200,
  ],
  ["a selector on a line of its own", VALID["download-request"].replace("vault", "\r\n  vault"), 200],
  ["another prefix", VALID["upload-request"].replace(/sacred(?=[:=])/g, "s"), 200],
  ["an empty selector in an upload", upload(">vault<", "> <"), 553],
  ["an empty selector in a delete", request("DeleteRequest", "<CredentialSelector/>"), 550],
  ["30 February", upload("01-02T", "02-30T"), 501],
  ["an empty Payload", upload(/<Payload>.*<\/Payload>/s, "<Payload/>"), 501],
  ["text among elements", upload("<Credential>", "<Credential>text"), 501],
  ["an empty account name", create("chris", " "), 553],
  ["a short verifier", create(/ZZ.*==/, "AQID"), 553],
  ["another mechanism", create(/<DigestMD5.*MD5AuthInfo>/s, "<x:Srp xmlns:x='urn:x'/>"), 504],
  ["somebody's extension", processInfo("<x:Phone xmlns:x='urn:x'/>"), 200],
  ["a later extension of ours", processInfo(`<Later xmlns='${POSTERN_NAMESPACE}'/>`), 555],
  ["IfModified without a date", processInfo(`<IfModified xmlns='${POSTERN_NAMESPACE}'/>`), 501],
  ["an extension without a namespace", processInfo("<Phone/>"), 501],
  ["an empty ProcessInfo", processInfo(""), 501],
])("the answer to %s", async (_, xml, code) => {
  expect(codeOf(await (await withVault()).peer.ask(1, xml))).toBe(code);
});

test("ClientInfo and TimeToLive are kept, and ProcessInfo is not", async () => {
  const { peer } = await withVault();
  expect(await peer.ask(1, `${fixture("samples/undeclared-extension.xml")}`)).toBe("RPY <ok />");
  expect(await peer.ask(1, VALID["download-request"])).toContain(
    "</Payload><TimeToLive>3600</TimeToLive><sacred:ClientInfo><x:Device xmlns:x='urn:example:extension'>laptop</x:Device></sacred:ClientInfo></Credential>",
  );
});

test("a payload of another form is kept", async () => {
  const { peer } = await withVault();
  const keyName = "<ds:KeyName xmlns:ds='http://www.w3.org/2000/09/xmldsig#'>mine</ds:KeyName>";
  await peer.ask(1, upload(/<sacred:SacredPKCS15.*PKCS15>/s, keyName));
  expect(await peer.ask(1, VALID["download-request"])).toContain(`<Payload>${keyName}</Payload>`);
});

test("a backend's failure is 451, and only the server's owner learns its cause", async () => {
  const { peer, server, errors, credentials } = await withVault();
  const failure = new Error("connect to db.internal failed");
  server.createAccount = () => Promise.reject(failure);
  expect(await peer.ask(1, VALID["create-account-request"])).toMatch(/^ERR <error code='451'>(?!.*internal)/);
  expect(errors).toEqual([failure]);
  credentials.get("vault").body = null;
  expect(codeOf(await peer.ask(1, VALID["download-request"]))).toBe(451);
});

test("a scheduler holds a request back unparsed, and its failure ends the session", async () => {
  const peer = new Peer();
  const queue = [];
  const schedule = (work) =>
    new Promise((resolve, reject) => queue.push({ run: () => resolve(work()), reject }));
  new MemoryServer().serve(peer.transport, { schedule });
  await peer.greet();
  expect(await peer.ask(0, "<malformed")).toBeUndefined();
  queue[0].run();
  expect(codeOf((await peer.next()).xml)).toBe(500);
  await peer.start(1, SACRED);
  queue[1].reject(new Error("Full"));
  expect([await peer.next(), peer.isClosed]).toEqual([undefined, true]);
});
