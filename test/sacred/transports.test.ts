import { randomBytes } from "node:crypto";
import { connect, createServer } from "node:net";
import { connect as connectTls } from "node:tls";
import { afterAll, describe, expect, test } from "vitest";
import { WebSocket } from "ws";
import { SacredClient, socketTransport, webSocketTransport } from "../../lib/sacred/index.ts";
import { createCertificates } from "../support/certificates.ts";
import { CHRIS, outcome } from "./accounts.ts";
import { listenOnTcp, listenOnWebSocket, portOf } from "./listeners.ts";

const certificates = createCertificates();
afterAll(certificates.remove);

async function useEverything(transport) {
  const client = await SacredClient.connect(transport, { serverName: "localhost" });
  const payload = randomBytes(1_500_000);
  await client.createAccount(CHRIS);
  await client.login(CHRIS);
  await client.upload({ selector: "vault", payload });
  expect(payload.equals((await client.download("vault")).payload)).toBe(true);
  await client.close();
}

describe("TCP", () => {
  function dial(port, ca) {
    const startTls = (socket, servername) => connectTls({ socket, servername, ca });
    return socketTransport(connect(port, "127.0.0.1"), { startTls });
  }

  test("carries a session, with nothing readable after proceed", async () => {
    const port = await listenOnTcp(certificates);
    let seen = "";
    const relay = createServer((near) => {
      const far = connect(port, "127.0.0.1");
      for (const socket of [near, far]) {
        socket.on("data", (bytes) => (seen += bytes.toString("latin1"))).on("error", () => {});
      }
      near.pipe(far).pipe(near);
    });
    await useEverything(dial(await portOf(relay.listen(0, "127.0.0.1")), certificates.ca));
    const [, tuned] = seen.split("<proceed />]]></profile>END\r\n");
    expect(tuned.slice(0, 2)).toBe("\x16\x03");
    expect(tuned).not.toMatch(/greeting|UserId|<blob/);
  });

  test.each([
    ["an unknown authority", "localhost", undefined, "UNABLE_TO_VERIFY_LEAF_SIGNATURE"],
    ["another name", "other.test", certificates.ca, "ERR_TLS_CERT_ALTNAME_INVALID"],
  ])("refuses a certificate of %s", async (_, serverName, ca, code) => {
    const connecting = SacredClient.connect(dial(await listenOnTcp(certificates), ca), { serverName });
    await expect(connecting).rejects.toMatchObject({ code: "beep-closed", cause: { code } });
  });
});

describe("WebSocket", () => {
  const dial = async (serve?) => webSocketTransport(new WebSocket(await listenOnWebSocket(serve)));

  test("carries a session", async () => {
    await useEverything(await dial());
  });

  test("a text message ends it", async () => {
    const transport = await dial((socket) => socket.send("hello"));
    expect(await outcome(SacredClient.connect(transport, { serverName: "localhost" }))).toBe("beep-protocol");
  });

  test.each([
    ["wss://sync.example/", true],
    ["ws://localhost:8080/", true],
    ["ws://127.0.0.2/", true],
    ["ws://[::1]:1/", true],
    ["ws://sync.example/", false],
    ["ws://localhost.example/", false],
    ["ws://127.0.0.1.example/", false],
    ["ws://localhost:1@sync.example/", false],
    [undefined, false],
  ])("%s is private: %s", (url, secure) => {
    expect(webSocketTransport({ url, readyState: 0, addEventListener() {} }).secure).toBe(secure);
  });
});
