import { describe, expect, test, vi } from "vitest";
import { Refusal } from "../../lib/beep/errors.ts";
import { refuseSession } from "../../lib/beep/listener.ts";
import { SacredClient } from "../../lib/sacred/client.ts";
import { outcome } from "../sacred/accounts.ts";
import { VALID } from "../sacred/fixtures.ts";
import { codeOf, facingAccount, facingClient, facingServer, request } from "../sacred/peers.ts";
import { transportPair } from "../support/sacred-memory.ts";
import { Peer, profile, SACRED, SASL, TLS } from "./peer.ts";

const INFO = request("InfoRequest");
const DOWNLOAD = request("DownloadRequest");

function store(server, bytes) {
  server.replacePayload("chris", "vault", new Uint8Array(bytes));
}

/** Makes sign-ups wait for the function that is returned. */
function holdSignUps(server) {
  let release = () => {};
  const held = new Promise((resolve) => (release = resolve));
  server.createAccount = () => held;
  return release;
}

describe("framing", () => {
  test.each([
    ["unknown channel", (peer) => peer.frame("MSG", 7, 0, "\r\n")],
    ["unknown channel", () => "SEQ 7 0 4096\r\n"],
    ["wrong sequence number", () => "MSG 1 0 . 1 0\r\nEND\r\n"],
    ["overruns the window", () => "MSG 1 0 . 0 4097\r\n"],
    ["acknowledges the wrong bytes", () => "SEQ 1 1 4096\r\n"],
    ["acknowledges the wrong bytes", () => "SEQ 0 20 4096\r\nSEQ 0 19 4096\r\n"],
    ["interrupts", (peer) => peer.frame("MSG", 1, 0, "\r\n", "*") + peer.frame("MSG", 1, 1, "\r\n")],
    ["number is in use", (peer) => peer.frame("MSG", 1, 0, "\r\n") + peer.frame("MSG", 1, 0, "\r\n")],
    ["out of turn", (peer) => peer.frame("RPY", 1, 0, "\r\n<ok />")],
    ["out of turn", (peer) => peer.frame("RPY", 0, 0, "\r\n<greeting />")],
    ["one-to-many", (peer) => peer.frame("NUL", 1, 0, "")],
    ["does not end in END", () => "MSG 1 0 . 0 0\r\nFIN\r\n"],
  ])("%s (%#) drops the connection without a reply", async (reason, frames) => {
    const { peer, ends } = await facingServer();
    await peer.start(1, SACRED);
    peer.write(frames(peer));
    expect(await peer.next()).toBeUndefined();
    expect(peer.isClosed).toBe(true);
    expect(ends).toEqual([expect.stringMatching(new RegExp(`^beep-protocol: .*${reason}`))]);
  });

  test("bad XML gets an ERR, and the channel goes on", async () => {
    const { peer } = await facingServer();
    await peer.start(1, SACRED);
    expect(await peer.ask(1, "<a>")).toMatch(/^ERR <error code='500'>The XML is not well-formed at line 1/);
    peer.write(peer.frame("MSG", 1, 9, INFO));
    expect((await peer.next()).xml).toMatch(/500.*no blank line/);
    expect(await peer.ask(1, INFO)).toMatch(/^RPY <sacred:InfoResponse/);
  });

  test("replies keep the order of requests, and channels may interleave their frames", async () => {
    const { peer, server } = await facingServer();
    const release = holdSignUps(server);
    await peer.start(1, SACRED);
    await peer.start(3, SACRED);
    peer.write(peer.frame("MSG", 3, 0, "\r\n", "*"));
    peer.send("MSG", 1, 5, VALID["create-account-request"]);
    peer.send("MSG", 1, 2, INFO);
    peer.write(peer.frame("MSG", 3, 0, INFO));
    expect(await peer.next()).toBeUndefined();
    release();
    expect([await peer.next(), ...peer.messages].map((m) => `${m.channel} ${m.msgno}`)).toEqual([
      "1 5",
      "1 2",
      "3 0",
    ]);
  });
});

describe("flow control", () => {
  test("a reply stops at the window, and goes on as far as each SEQ allows", async () => {
    const { peer, server } = await facingAccount();
    store(server, 30_000);
    peer.acknowledges = false;
    await peer.ask(1, DOWNLOAD);
    expect(peer.frames.at(-1)).toBe("RPY 1 1 * 0 4096");
    peer.write("SEQ 1 4000 100\r\n");
    expect(peer.frames.at(-1)).toBe("RPY 1 1 * 4096 4");
    peer.write("SEQ 1 4100 100000\r\n");
    expect(peer.frames.at(-2)).toBe("RPY 1 1 * 4100 32768");
    expect((await peer.next()).xml).toMatch(/DownloadResponse>$/);
  });

  test("our window opens in mid-message, and wider after a login", async () => {
    for (const [facing, window] of [
      [await facingServer(), 65536],
      [await facingAccount(), 1048576],
    ]) {
      await facing.peer.start(5, SACRED);
      facing.peer.write(facing.peer.frame("MSG", 5, 0, " ".repeat(4096), "*"));
      expect(facing.peer.seqs).toEqual([`SEQ 5 4096 ${window}`]);
    }
  });

  test("nothing is written to a full transport until it drains", async () => {
    const { peer, server } = await facingAccount();
    store(server, 300_000);
    peer.write("SEQ 1 0 1000000\r\n");
    peer.writable = false;
    await peer.ask(1, DOWNLOAD);
    expect(peer.channel(1).received).toBe(32768);
    peer.writable = true;
    peer.receiver.drain();
    expect((await peer.next()).type).toBe("RPY");
  });

  test("a peer that asks and does not read gets one answer prepared, and no more room", async () => {
    const { peer, server } = await facingAccount();
    store(server, 300_000);
    server.onRequest = vi.fn();
    peer.acknowledges = false;
    for (let msgno = 0; msgno < 40; msgno++) peer.send("MSG", 1, msgno, DOWNLOAD);
    await peer.next();
    expect(server.onRequest).toHaveBeenCalledTimes(1);
    expect(peer.seqs).toEqual([]);
  });
});

test("a session counts the bytes that it holds, in both directions", async () => {
  const { peer, server, session } = await facingAccount();
  store(server, 30_000);
  expect(session.heldBytes).toBe(0);
  peer.write(peer.frame("MSG", 1, 0, "\r\n", "*"));
  expect(session.heldBytes).toBe(2);
  peer.acknowledges = false;
  peer.write(peer.frame("MSG", 1, 0, DOWNLOAD));
  await peer.next();
  const unsent = session.heldBytes;
  peer.write("SEQ 1 4096 100000\r\n");
  expect([unsent, session.heldBytes]).toEqual([peer.channel(1).received - 4096, 0]);
  peer.write(peer.frame("MSG", 1, 1, "\r\n", "*"));
  peer.transport.close();
  expect(session.heldBytes).toBe(0);
});

describe("channel management", () => {
  test.each([
    ["<start number='2'><profile uri='x' /></start>", 501],
    ["<start number='0'><profile uri='x' /></start>", 501],
    ["<start number='2147483649'><profile uri='x' /></start>", 501],
    ["<start number='3' />", 501],
    ["<start number='3'><profile /></start>", 501],
    ["<begin />", 501],
    [`<start number='1'>${profile(SACRED)}</start>`, 550],
    [`<start number='3'>${profile("urn:other")}</start>`, 550],
    [`<start number='3'>${profile(TLS, "<ready />")}</start>`, 550],
    [`<start number='3'>${profile("urn:other")}${profile(SACRED)}</start>`, 200],
    ["<close number='3' code='200' />", 550],
  ])("%s gets %i", async (xml, code) => {
    const { peer } = await facingServer();
    await peer.start(1, SACRED);
    expect(codeOf(await peer.ask(0, xml))).toBe(code);
  });

  test("a closed channel's number can be used again, and a SEQ may cross the close", async () => {
    const { peer } = await facingServer();
    await peer.start(1, SACRED);
    await peer.ask(1, INFO);
    expect(await peer.ask(0, "<close number='1' code='200' />")).toBe("RPY <ok />");
    peer.write("SEQ 1 10 4096\r\n");
    peer.forget(1);
    await peer.start(1, SACRED);
    expect(codeOf(await peer.ask(1, INFO))).toBe(200);
  });

  test("a channel with an unfinished message stays open", async () => {
    const { peer } = await facingServer();
    await peer.start(1, SACRED);
    peer.write(peer.frame("MSG", 1, 0, "\r\n", "*"));
    expect(await peer.ask(0, "<close number='1' code='200' />")).toMatch(/550.*busy/);
  });

  test.each([
    ["CDATA", profile(SACRED, INFO)],
    ["escaped text", `<profile uri='${SACRED}'>\r\n  ${INFO.replaceAll("<", "&lt;")}\r\n</profile>`],
    ["base64", `<profile uri='${SACRED}' encoding='base64'>${btoa(INFO)}</profile>`],
    ["CDATA with a declaration", profile(SACRED, ` <?xml version="1.0" encoding="UTF-8"?>${INFO}`)],
  ])("a request rides on the start as %s", async (_, asked) => {
    const { peer } = await facingServer();
    expect(await peer.ask(0, `<start number='1'>${asked}</start>`)).toMatch(
      /^RPY <profile.*CDATA\[<sacred:InfoResp/,
    );
  });

  test("a piggybacked request's error comes in a positive reply, and the channel is open", async () => {
    const { peer } = await facingServer();
    expect(await peer.start(1, SACRED, DOWNLOAD)).toMatch(/^RPY <profile.*<error code='530'>/);
    expect(codeOf(await peer.ask(1, INFO))).toBe(200);
  });

  test("closing the server's session answers the request in hand, and no other", async () => {
    const { peer, server, session, ends } = await facingServer();
    const release = holdSignUps(server);
    await peer.start(1, SACRED);
    await peer.ask(1, VALID["create-account-request"]);
    await peer.ask(1, INFO);
    session.close();
    expect(peer.isClosed).toBe(false);
    release();
    expect([await peer.next(), ...peer.messages]).toMatchObject([{ xml: "<ok />" }]);
    expect(ends).toEqual([expect.stringMatching(/^beep-closed/)]);
  });

  test("a busy listener greets with 421", async () => {
    const { client, server } = transportPair();
    refuseSession(server, new Refusal(421, "Full <now>."));
    await expect(SacredClient.connect(client, { serverName: "a" })).rejects.toMatchObject({
      reply: 421,
      text: "Full <now>.",
    });
  });

  test("the initiator declines a start, and accepts a close", async () => {
    const { peer, client } = await facingClient();
    expect(codeOf(await peer.start(2, SACRED))).toBe(550);
    expect(await peer.ask(0, "<close code='200' />")).toBe("RPY <ok />");
    expect(await outcome(client.info())).toBe("beep-closed");
  });

  test("a request before the greeting ends the session", async () => {
    const peer = new Peer();
    const connecting = outcome(SacredClient.connect(peer.transport, { serverName: "a" }));
    peer.send("MSG", 0, 1, "<close code='200' />");
    expect(await connecting).toBe("beep-protocol");
  });
});

describe("TLS tuning", () => {
  test("the greeting offers TLS before it and the login after it, and all channels are forgotten", async () => {
    const startTls = vi.fn(() => peer.forget());
    const { peer, greeting } = await facingServer({ secure: false, startTls });
    expect([greeting.includes(TLS), greeting.includes(SASL)]).toEqual([true, false]);
    await peer.start(1, SACRED);
    expect(await peer.start(3, TLS, "<ready />", "serverName='a.example'")).toContain("<proceed />");
    expect(startTls).toHaveBeenCalledExactlyOnceWith("a.example");
    const second = await peer.greet();
    expect([second.includes(TLS), second.includes(SASL)]).toEqual([false, true]);
    expect(codeOf(await peer.start(1, SASL))).toBe(200);
  });

  test("ready may come as a message of its own", async () => {
    const startTls = vi.fn(() => peer.forget());
    const { peer } = await facingServer({ secure: false, startTls });
    await peer.start(1, TLS);
    expect(codeOf(await peer.ask(1, "<steady />"))).toBe(501);
    expect(startTls).not.toHaveBeenCalled();
    expect(await peer.ask(1, "<ready />")).toBe("RPY <proceed />");
    expect(startTls).toHaveBeenCalledOnce();
  });

  test("a request that follows ready in the clear is not carried out", async () => {
    const { peer, server } = await facingServer({ secure: false, startTls: () => peer.forget() });
    await peer.start(1, SACRED);
    server.onRequest = vi.fn();
    peer.write(
      peer.frame("MSG", 0, 2, `\r\n<start number='3'>${profile(TLS, "<ready />")}</start>`) +
        peer.frame("MSG", 1, 0, `\r\n${VALID["create-account-request"]}`),
    );
    await peer.next();
    await peer.greet();
    expect(server.onRequest).not.toHaveBeenCalled();
  });

  test("the client sends nothing between ready and the handshake, even with its window half used", async () => {
    const startTls = vi.fn(() => peer.forget());
    const peer = new Peer({ secure: false, startTls });
    const connecting = SacredClient.connect(peer.transport, { serverName: "a.example" });
    await peer.greet(TLS, "u".repeat(900), "v".repeat(950));
    expect(await peer.answer(profile(TLS, "<proceed />"))).toContain("serverName='a.example'");
    expect((await peer.next()).xml).toBe("<greeting />");
    peer.send("RPY", 0, 0, "<greeting />");
    await connecting;
    expect(startTls).toHaveBeenCalledExactlyOnceWith("a.example");
    expect(peer.seqs).toEqual([]);
  });

  test("the client leaves a server that does not offer TLS", async () => {
    const peer = new Peer({ secure: false, startTls() {} });
    const connecting = outcome(SacredClient.connect(peer.transport, { serverName: "a" }));
    await peer.greet(SASL, SACRED);
    expect([await connecting, peer.isClosed]).toEqual(["beep-insecure", true]);
  });
});
