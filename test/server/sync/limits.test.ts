import { once } from "node:events";
import { connect as connectTcp } from "node:net";
import { text } from "node:stream/consumers";
import { setImmediate as nextTurn } from "node:timers/promises";
import { expect, onTestFinished, test, vi } from "vitest";
import { WebSocket } from "ws";
import { DEFAULT_LIMITS, MIB } from "../../../server/sync/defaults.ts";
import { SPARE_SOCKETS } from "../../../server/sync/network/listeners.ts";
import { MAX_WEBSOCKET_MESSAGE_BYTES } from "../../../server/sync/network/web.ts";
import { MAX_NAME_BYTES } from "../../../server/sync/store/names.ts";
import { ADA, answerTo, connect, connectBeep, connectOver, logIn, signUp, via } from "./devices.ts";
import { serve } from "./running.ts";

const PATIENT = { timeout: 20_000 };

function dropsIn(log) {
  return log.filter(({ msg }) => msg === "connection dropped").map(({ reason }) => reason);
}

async function watchedClient(url) {
  const socket = new WebSocket(url);
  const closed = new Promise((resolve) => socket.on("close", (code, reason) => resolve(`${code} ${reason}`)));
  return {
    socket,
    closed,
    client: await connectOver(socket),
  };
}

test("connections from one address, over both transports together", async () => {
  const { url, beepPort } = await serve();
  const clients = await Promise.all(
    Array.from({ length: DEFAULT_LIMITS.connectionsPerAddress }, () => connect(url)),
  );
  expect(await answerTo(connect(url))).toBe("421 An address may have 100 connections.");
  expect(await answerTo(connectBeep(beepPort))).toBe("421 An address may have 100 connections.");
  await clients[0].close();
  await expect.poll(() => answerTo(connectBeep(beepPort)), PATIENT).toBe("accepted");
});

test("connections in all, with each of a proxy's clients counted apart", async () => {
  const { url } = await serve({
    trustProxy: "loopback",
    limits: { connections: 2, connectionsPerAddress: 1 },
  });
  await connect(url, via("2001:db8::1"));
  expect(await answerTo(connect(url, via("2001:db8::2")))).toMatch(/^421 An address/);
  await connect(url, via("192.0.2.1"));
  expect(await answerTo(connect(url, via("192.0.2.2")))).toMatch(/^421 The server has too many connections/);
});

test("sockets that never become a session", async () => {
  const { url } = await serve({ limits: { connectionsPerAddress: 1 } });
  const open = async () => {
    const socket = connectTcp(Number(new URL(url).port), "127.0.0.1").resume();
    onTestFinished(() => socket.destroy());
    await once(socket, "connect");
    return socket;
  };
  const sockets = [];
  while (sockets.length < 1 + SPARE_SOCKETS) sockets.push(await open());
  await once(await open(), "close");
  expect(sockets.filter((socket) => socket.destroyed)).toEqual([]);
});

test("time without a login, then idle time", async () => {
  const { loginMs, idleMs } = DEFAULT_LIMITS;
  const { url, beepPort, log } = await serve();
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => vi.useRealTimers());
  const [stranger, member, tcp] = [
    await watchedClient(url),
    await watchedClient(url),
    await connectBeep(beepPort),
  ];
  await member.client.createAccount(ADA);
  await member.client.login(ADA);
  vi.advanceTimersByTime(loginMs - 1);
  await Promise.all([stranger.client.info(), tcp.info()]);
  vi.advanceTimersByTime(1);
  expect(await stranger.closed).toBe("1008 No login within 60 s.");
  await expect(tcp.info()).rejects.toMatchObject({ code: "beep-closed" });
  for (const _ of [1, 2]) {
    expect(await member.client.downloadAll()).toEqual([]);
    vi.advanceTimersByTime(idleMs - 1);
  }
  expect(dropsIn(log)).toEqual(["no-login", "no-login"]);
  vi.advanceTimersByTime(1);
  expect(await member.closed).toBe("1008 Idle for 300 s.");
});

test("the time for an HTTP request", async () => {
  const { url } = await serve({ limits: { handshakeMs: 100 } });
  const socket = connectTcp(Number(new URL(url).port), "127.0.0.1");
  socket.write("GET / HTTP/1.1\r\n");
  expect(await text(socket)).toMatch(/^HTTP\/1.1 408 /);
});

test("pings whose answers are not read", async () => {
  const { socket, closed } = await watchedClient((await serve()).url);
  socket.pause();
  const ping = () => new Promise((resolve) => socket.ping(Buffer.alloc(125), true, resolve));
  while (!(await Promise.all(Array.from({ length: 1000 }, ping))).some(Boolean)) await nextTurn();
  socket.resume();
  expect(await closed).toBe("1006 ");
});

test("buffered messages in all: the sessions that hold the most are ended", async () => {
  const { url, log } = await serve({ limits: { bufferedBytes: 8 * MIB } });
  const owner = await signUp(url);
  await owner.upload({ selector: "vault", payload: new Uint8Array(3 * MIB) });
  // Each leaves 3 of the download's 4 MiB with the server, beyond its window.
  for (const stalled of [1, 2, 3]) {
    expect(dropsIn(log)).toEqual([]);
    const { client, socket } = await watchedClient(url);
    onTestFinished(() => socket.terminate());
    await client.login(ADA);
    await client.info();
    socket.pause();
    void answerTo(client.download("vault"));
    await expect
      .poll(() => log.filter(({ operation }) => operation === "download"), PATIENT)
      .toHaveLength(stalled);
  }
  expect(dropsIn(log)).toEqual(["memory"]);

  const { client, closed } = await watchedClient(url);
  await client.login(ADA);
  await answerTo(client.upload({ selector: "large", payload: new Uint8Array(7 * MIB) }));
  expect(await closed).toBe("1008 The server is short of memory. Try again later.");
  expect(await owner.download("large")).toBeNull();
});

test.each([
  ["<a>".repeat(32) + "</a>".repeat(32), /code=.501/],
  ["<a>".repeat(33) + "</a>".repeat(33), /code=.500.*nested 32 deep/],
  ["<!DOCTYPE a><a/>", /code=.500.*DOCTYPE/],
])("XML depth and DOCTYPE: %#", async (xml, answer) => {
  const socket = connectTcp((await serve()).beepPort, "127.0.0.1");
  onTestFinished(() => socket.destroy());
  socket.write(`RPY 0 0 . 0 13\r\n\r\n<greeting/>END\r\nMSG 0 1 . 13 ${xml.length + 2}\r\n\r\n${xml}END\r\n`);
  let heard = "";
  socket.on("data", (bytes) => {
    heard += bytes;
  });
  await expect.poll(() => heard, PATIENT).toMatch(answer);
});

test("a WebSocket message", async () => {
  const socket = new WebSocket((await serve()).url);
  await once(socket, "open");
  socket.send(Buffer.alloc(MAX_WEBSOCKET_MESSAGE_BYTES + 1));
  expect((await once(socket, "close"))[0]).toBe(1009);
});

test("a BEEP message before and after login", { timeout: 90_000 }, async () => {
  const { url } = await serve();
  const invite = "x".repeat(64 * 1024);
  expect(await answerTo(signUp(url, { ...ADA, invite }))).toMatch(/65536|64 KiB/);
  const client = await signUp(url);
  const upload = (bytes) => answerTo(client.upload({ selector: `${bytes}`, payload: new Uint8Array(bytes) }));
  expect(await upload(24 * MIB - 1024)).toBe("accepted");
  expect(await upload(24 * MIB)).toMatch(/33554432|32 MiB/);
});

test("the quota, the number of credentials and the length of names", async () => {
  const { url } = await serve({ limits: { quotaBytes: MIB, credentialsPerAccount: 2 } });
  const longest = "é".repeat(MAX_NAME_BYTES / 2);
  for (const user of [`${longest}x`, "a\u009bb", "a\u202eb", "a\u2028b"]) {
    expect(await answerTo(signUp(url, { ...ADA, user }))).toMatch(/^553 An account name has 1 to 256 bytes/);
  }
  const client = await signUp(url, { ...ADA, user: longest });
  const upload = (selector, bytes) => answerTo(client.upload({ selector, payload: new Uint8Array(bytes) }));
  expect(await upload(`${longest}x`, 1)).toMatch(/^553 A credential selector has/);
  expect(await upload("a", 0.75 * MIB)).toBe("554 The account's quota of 1 MiB would be exceeded.");
  expect([await upload("a", 0.74 * MIB), await upload(longest, 1)]).toEqual(["accepted", "accepted"]);
  expect(await upload("c", 1)).toBe("554 An account may hold 2 credentials.");
});

test("failed logins", async () => {
  const { url } = await serve();
  await signUp(url);
  for (let tries = 0; tries < DEFAULT_LIMITS.failuresPerAccountAndAddress; tries++) {
    expect(await answerTo(logIn(url, { ...ADA, password: "wrong" }))).toMatch(/^535 /);
  }
  expect(await answerTo(logIn(url))).toBe("454 Too many attempts. Try again in 15 min.");
});

test("the wait of a shutdown for a peer that does not answer", async () => {
  const server = await serve({ limits: { shutdownMs: 100 } });
  const socket = new WebSocket(server.url);
  onTestFinished(() => socket.terminate());
  await once(socket, "open");
  socket.pause();
  await server.close();
  expect(server.log.slice(-2).map(({ msg }) => msg)).toEqual([
    "cutting off the remaining connections",
    "stopped",
  ]);
});
