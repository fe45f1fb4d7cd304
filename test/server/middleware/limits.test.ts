import { randomUUID } from "node:crypto";
import { EventEmitter } from "node:events";
import http from "node:http";
import https from "node:https";
import { afterEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { networkOf } from "../../../server/middleware/addresses.ts";
import { Connections, MAX_PENDING_CONNECTIONS } from "../../../server/middleware/connections.ts";
import {
  EXCHANGE_SECONDS,
  Exchanges,
  MAX_PENDING_PER_ADDRESS,
} from "../../../server/middleware/exchanges.ts";
import { ntlmAuth, srdAuth } from "../../../server/middleware/index.ts";
import { MAX_ENTRIES, memoryStore } from "../../../server/middleware/store.ts";
import { createCertificates } from "../../support/certificates.ts";
import { ACCOUNT, listen, logIn, oneConnection, send, startSite, UPGRADE } from "./sites.ts";

afterEach(() => vi.useRealTimers());

function freezeClock() {
  vi.useFakeTimers({ toFake: ["Date"] });
  return (seconds) => vi.setSystemTime(Date.now() + seconds * 1000);
}

async function start(scheme, options = {}) {
  const checked = vi.fn(async () => ACCOUNT.password);
  const common = { clientAddress: ({ headers }) => headers["x-client"], ...options };
  const auth =
    scheme === "srd"
      ? srdAuth({ verify: async ({ password }) => password === (await checked()), ...common })
      : ntlmAuth({ password: checked, ...common });
  const { url } = await startSite(auth);
  const open = ({ from = "192.0.2.1", ...more } = {}) =>
    logIn(scheme, url, { request: { agent: oneConnection(), headers: { "x-client": from } }, ...more });
  return { url, checked, open, statusOf: async (more?) => (await open(more)).status };
}

describe.each([
  ["srd", 403],
  ["ntlm", 401],
])("under %s", (scheme, refused) => {
  const wrong = { password: "wrong" };

  test("a burst of guesses gets five checks; other addresses and later tries go on", async () => {
    const advance = freezeClock();
    const { open, statusOf, checked } = await start(scheme);
    const statuses = await Promise.all(Array.from({ length: 7 }, () => statusOf(wrong)));
    expect(statuses.toSorted()).toEqual([...Array(5).fill(refused), 429, 429]);
    advance(899);
    const throttled = await open({ username: ACCOUNT.username.toUpperCase() });
    expect([throttled.status, throttled.headers["retry-after"]]).toEqual([429, "900"]);
    expect(checked).toHaveBeenCalledTimes(5);
    expect([await statusOf({ from: "192.0.2.2" }), await statusOf({ username: "omar" })]).toEqual([200, 200]);
    advance(1);
    expect(await statusOf()).toBe(200);
  });

  test("a success clears the user's failures and not the address's", async () => {
    const { statusOf } = await start(scheme, { throttle: { perUser: 2, perAddress: 3 } });
    const statuses = [];
    for (const attempt of [wrong, {}, wrong, {}, wrong, { username: "omar" }])
      statuses.push(await statusOf(attempt));
    expect(statuses).toEqual([refused, 200, refused, 200, refused, 429]);
  });

  test("instances that share a store share the count, and throttling can be turned off", async () => {
    const options = { store: memoryStore(), throttle: { perUser: 1 } };
    await (await start(scheme, options)).statusOf(wrong);
    expect(await (await start(scheme, options)).statusOf()).toBe(429);
    expect(await (await start(scheme, { ...options, throttle: false })).statusOf()).toBe(200);
  });

  test("a last leg that comes too late is challenged again and tries no password", async () => {
    const advance = freezeClock();
    const { statusOf, checked } = await start(scheme);
    const delayed = (seconds) => statusOf({ route: (_, final) => (final ? advance(seconds) && {} : {}) });
    expect([await delayed(EXCHANGE_SECONDS - 1), await delayed(EXCHANGE_SECONDS)]).toEqual([200, 401]);
    expect(checked).toHaveBeenCalledOnce();
  });

  test("a session ends after eight hours", async () => {
    const advance = freezeClock();
    const { url, open } = await start(scheme);
    const headers = { cookie: (await open()).cookie };
    advance(8 * 3600 - 1);
    expect((await send(url, { headers })).status).toBe(200);
    advance(1);
    expect((await send(url, { headers })).status).toBe(401);
  });

  test("a store that fails admits nobody", async () => {
    const onError = vi.fn();
    const store = { ...memoryStore(), get: () => Promise.reject(new Error("store down")) };
    const { url, statusOf } = await start(scheme, { store, onError });
    const headers = { cookie: `postern_${scheme}=any` };
    expect([await statusOf(), (await send(url, { headers })).status]).toEqual([500, 500]);
    expect(onError).toHaveBeenCalledTimes(2);
  });
});

test("an address with too many unfinished SRD exchanges waits, and finished ones do not count", async () => {
  const advance = freezeClock();
  const store = memoryStore();
  const { open, statusOf } = await start("srd", { store });
  const exchanges = new Exchanges(store);
  for (let count = 1; count < MAX_PENDING_PER_ADDRESS; count++) await exchanges.begin("192.0.2.1");
  expect([await statusOf(), await statusOf()]).toEqual([200, 200]);
  await exchanges.begin("192.0.2.1");
  expect((await open()).statuses).toEqual([401, 429]);
  expect(await statusOf({ from: "192.0.2.2" })).toBe(200);
  advance(EXCHANGE_SECONDS);
  expect(await statusOf()).toBe(200);
});

test.each(Object.entries(MAX_ENTRIES))(
  "the memory store keeps its newest %s entries, %i of them",
  async (kind, limit) => {
    const store = memoryStore();
    const other = kind === "session" ? "count:other" : "session:other";
    await store.set(other, "kept", 60_000);
    for (let index = 0; index <= limit; index++) await store.set(`${kind}:${index}`, "kept", 60_000);
    const values = await Promise.all([`${kind}:0`, `${kind}:1`, other].map(store.get));
    expect(values).toEqual([undefined, "kept", "kept"]);
  },
);

test("a stored SRD exchange that was altered is an error, not an exchange", async () => {
  const store = memoryStore();
  const [set, id] = [vi.spyOn(store, "set"), randomUUID()];
  await new Exchanges(store).put(id, "saved");
  const [key, value] = set.mock.calls[0];
  await store.set(key, (value[0] === "A" ? "B" : "A") + value.slice(1), 60_000);
  await expect(new Exchanges(store).take(id)).rejects.toThrow(/tag/);
});

test("the oldest NTLM challenge goes when too many wait, and any when its connection closes", () => {
  const connections = new Connections();
  const sockets = Array.from({ length: MAX_PENDING_CONNECTIONS + 1 }, () => new EventEmitter());
  for (const socket of sockets) connections.put(socket, "waiting");
  sockets[2].emit("close");
  expect(sockets.slice(0, 3).map((socket) => connections.take(socket))).toEqual([
    undefined,
    "waiting",
    undefined,
  ]);
});

test.each([
  ["192.0.2.1", "192.0.2.1"],
  ["::ffff:192.0.2.1", "192.0.2.1"],
  ["2001:DB8:0:1:a:b:c:d", "2001:db8:0:1::/64"],
  ["2001:db8::7", "2001:db8:0:0::/64"],
  ["fe80::1%eth0", "fe80:0:0:0::/64"],
])("limits count %s as %s", (address, network) => {
  expect(networkOf(address)).toBe(network);
});

test.each(["http", "https"])(
  "an %s connection that is challenged on upgrade after upgrade gains no listener",
  async (protocol) => {
    const tls = protocol === "https" ? createCertificates() : undefined;
    onTestFinished(() => tls?.remove());
    const auth = ntlmAuth({ password: () => undefined });
    const [sockets, counts] = [new Set(), []];
    const server = (tls ? https : http).createServer(tls ?? {}).on("upgrade", (request, socket) => {
      sockets.add(socket);
      counts.push(socket.eventNames().flatMap((name) => socket.listeners(name)).length);
      auth.upgrade(request, socket);
    });
    const [url, request] = [await listen(server), { agent: oneConnection(tls), headers: UPGRADE }];
    for (let round = 0; round < 4; round++) await logIn("ntlm", url, { request });
    expect([sockets.size, counts.length, counts.at(-1)]).toEqual([1, 12, counts[2]]);
  },
);
