import { once } from "node:events";
import { connect as connectTcp } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { WebSocket } from "ws";
import { webSocketTransport } from "../../../lib/beep/websocket-transport.ts";
import { SacredClient } from "../../../lib/sacred/client.ts";
import { DEFAULT_LIMITS, MIB } from "../../../server/sync/defaults.ts";
import { SPARE_SOCKETS } from "../../../server/sync/network/listeners.ts";
import { MAX_WEBSOCKET_MESSAGE_BYTES } from "../../../server/sync/network/web.ts";
import { MAX_NAME_BYTES } from "../../../server/sync/store/names.ts";
import { ADA, answerTo, connect, connectBeep, logIn, signUp, via } from "./devices.ts";
import { serve } from "./running.ts";

const PATIENT = { timeout: 20_000 };

async function watchedClient(url) {
  const socket = new WebSocket(url);
  const closed = once(socket, "close").then(([code, reason]) => `${code} ${reason}`);
  return {
    closed,
    client: await SacredClient.connect(webSocketTransport(socket), { serverName: "127.0.0.1" }),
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

test("idle time", async () => {
  const { url, beepPort, log } = await serve({ limits: { idleMs: 200 } });
  const [code, reason] = await once(new WebSocket(url), "close");
  expect(`${code} ${reason}`).toBe("1008 Idle for 0.2 s.");
  await once(connectTcp(beepPort, "127.0.0.1").resume(), "close");
  expect(log.filter((line) => line.reason === "idle")).toHaveLength(2);
});

test("time without a login, which does not touch a busy session that has logged in", async () => {
  const { url } = await serve({ limits: { loginMs: 2500, idleMs: 2000 } });
  const member = await signUp(url);
  const { client, closed } = await watchedClient(url);
  while ((await answerTo(client.info())) === "accepted") {
    await member.downloadAll();
    await new Promise((resolve) => setTimeout(resolve, 50));
  }
  expect(await closed).toBe("1008 No login within 2.5 s.");
  expect(await member.downloadAll()).toEqual([]);
});

test("a WebSocket message", async () => {
  const socket = new WebSocket((await serve()).url);
  await once(socket, "open");
  socket.send(Buffer.alloc(MAX_WEBSOCKET_MESSAGE_BYTES + 1));
  expect((await once(socket, "close"))[0]).toBe(1009);
});

test("a BEEP message before and after login", async () => {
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
  for (const user of [`${longest}x`, "a\u009bb", "a\u202eb"]) {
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
