import { createHash } from "node:crypto";
import { WebSocket } from "ws";
import { webSocketTransport } from "../../lib/beep/websocket-transport.ts";
import { providePart } from "../../lib/parts/registry.ts";
import { assembleSync } from "../../lib/sync/assembly.ts";
import { SELECTOR } from "../../lib/sync/connection.ts";
import * as engine from "../../lib/sync/engine.ts";
import { SyncError } from "../../lib/sync/errors.ts";
import { SyncService } from "../../lib/sync/service.ts";
import { MASTER_PASSWORD } from "../support/master-password.ts";
import { argon2id, MemoryProfile } from "../support/memory-vault.ts";
import { MemoryServer } from "../support/sacred-memory.ts";

export const SIGN_IN = { server: "sync.example", account: "nadia", masterPassword: MASTER_PASSWORD };

providePart("sync", engine);
// These tests derive thousands of keys. Those that need the real Argon2id call `useRealKdf`.
providePart("argon2", {
  argon2id: async (password, salt, { memoryKiB, passes }) =>
    createHash("sha256").update(password).update(salt).update(`${memoryKiB} ${passes}`).digest(),
});

/** Derives keys as the extension does, each only once. */
export function useRealKdf() {
  const keys = new Map();
  providePart("argon2", {
    argon2id(...options) {
      const name = JSON.stringify(options);
      if (!keys.has(name)) keys.set(name, argon2id(...options));
      return keys.get(name);
    },
  });
}

/** A real server, in the place of a `MemoryServer`. */
export const lineTo = (url, options) => ({ connect: () => webSocketTransport(new WebSocket(url, options)) });

/** A profile with the real vault and sync service, on a line to `server` that a test can break. */
export class Device extends MemoryProfile {
  online = true;
  /** The line is cut, and the chunk lost, after this many more chunks in either direction. */
  chunksLeft = Number.POSITIVE_INFINITY;
  dials = 0;
  bytes = 0;
  alarmDelay = null;
  ring = () => {};

  constructor(server) {
    super();
    this.server = server;
    this.startSync();
  }

  dial = async () => {
    this.dials++;
    if (!this.online) throw new SyncError("sync-unreachable", "Offline");
    const intercept = (_, bytes) => {
      this.bytes += bytes.length;
      return this.chunksLeft-- > 0;
    };
    return this.server.connect({ intercept });
  };

  /** Without a schedule, it syncs only when told to. */
  startSync({ scheduled = false } = {}) {
    const platform = {
      dial: (...args) => this.dial(...args),
      now: () => this.now(),
      stayAwake: (work) => work,
    };
    const alarm = {
      set: async (delay) => (this.alarmDelay = delay),
      clear: async () => (this.alarmDelay = null),
      onRing: (listener) => (this.ring = listener),
    };
    this.sync = scheduled
      ? assembleSync(this.vault, { ...platform, alarm, notify() {} })
      : new SyncService({ ...platform, vault: this.vault, onStatus() {} });
  }

  /** A new background on the same storage, with a whole line. */
  restart(options) {
    this.chunksLeft = Number.POSITIVE_INFINITY;
    this.local.beforeWrite = () => {};
    this.restartBackground();
    this.startSync(options);
  }

  add(site, password = "first", username = "nadia") {
    return this.api.addAccount({ sites: [site], username, password });
  }

  async accounts() {
    return (await this.vault.accounts()).toSorted((a, b) => a.id.localeCompare(b.id));
  }

  async sites() {
    return (await this.accounts()).flatMap(({ sites }) => sites).sort();
  }

  /** Syncs, and gives the code of the problem if there was one. */
  async trySync() {
    return (await this.sync.syncNow()).problem?.code;
  }
}

/** Syncs each device twice in turn, so that all have everything. */
export async function settle(...devices) {
  for (const device of [...devices, ...devices]) {
    const problem = await device.trySync();
    if (problem) throw new Error(problem);
  }
}

/** A server and `count` synced devices that share one account, `id`, for https://wiki.example. */
export async function syncedDevices(count = 2) {
  const server = new MemoryServer();
  const devices = Array.from({ length: count }, () => new Device(server));
  const [a, b, c] = devices;
  await a.api.createVault(MASTER_PASSWORD);
  const id = await a.add("wiki.example");
  await a.sync.setUpSync(SIGN_IN);
  for (const device of devices.slice(1)) await device.sync.joinSync(SIGN_IN);
  return { server, devices, a, b, c, id };
}

export const tokenOn = (server) => server.payloadOf(SIGN_IN.account, SELECTOR);
export const putToken = (server, token) => server.replacePayload(SIGN_IN.account, SELECTOR, token);

/** Returns a function that puts the server back as it is now. */
export function backUp(server) {
  const saved = structuredClone(server.accounts.get(SIGN_IN.account));
  return () => server.accounts.set(SIGN_IN.account, structuredClone(saved));
}
