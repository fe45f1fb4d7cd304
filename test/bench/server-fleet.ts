import { randomBytes } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { flagsOf } from "../server/cli/program.ts";
import { ADA, logIn, signUp, via } from "../server/sync/devices.ts";

const VAULT = randomBytes(24_000);
const SYNCS_PER_ROUND = 1000;
const SETTLE_MS = 1_500;
const WINDOW_MS = 3_000;

function upload({ client, lastModified }) {
  return client.upload({ selector: "vault", payload: VAULT, lastModified });
}

async function download(device) {
  const stored = await device.client.download("vault");
  device.lastModified = stored.lastModified;
  if (!VAULT.equals(stored.payload)) throw new Error("The vault came back changed.");
}

async function poll({ client, lastModified }) {
  const answer = await client.downloadIfChanged("vault", lastModified);
  if (answer !== "unchanged") throw new Error("A poll moved the vault.");
}

const CYCLE = [upload, download, poll, poll, poll, poll];
const store = (device) => upload(device).then(() => download(device));

/** Starts `postern serve` and connects `count` devices, each with its own account and address. */
export async function startFleet(program, location, count) {
  const server = await program.serve([...flagsOf(location), "--signup", "open", "--trust-proxy", "loopback"]);
  const devices = await Promise.all(
    Array.from({ length: count }, async (_, index) => {
      const account = { ...ADA, user: `user${index}` };
      const address = via(`10.0.${index >> 8}.${index & 255}`);
      const device = { account, address, client: await signUp(server.url, account, address) };
      await store(device);
      return device;
    }),
  );
  let errors = 0;
  const costs = {};
  const note = (error) => errors++ === 0 && console.error(error);

  async function metric(name) {
    const url = new URL("/metrics", server.url.replace("ws", "http"));
    const text = await (await fetch(url, { headers: { connection: "close" } })).text();
    return Number(new RegExp(`^${name} (.*)$`, "m").exec(text)[1]);
  }

  /** Microseconds so far. */
  async function spent() {
    const { user, system } = process.cpuUsage();
    return {
      "the server's CPU": (await metric("process_cpu_seconds_total")) * 1e6,
      "the devices' CPU": user + system,
    };
  }

  /** All devices work at once and without a pause. */
  function round(work) {
    const repeat = async (device) => {
      for (let done = 0; done < SYNCS_PER_ROUND / count; done++) {
        await work(device).catch(note);
      }
    };
    return Promise.all(devices.map(repeat));
  }

  async function cpuMsOf(work) {
    const before = await metric("process_cpu_seconds_total");
    await round(work);
    return (((await metric("process_cpu_seconds_total")) - before) * 1000) / SYNCS_PER_ROUND;
  }

  return {
    stop: server.stop,
    errors: () => errors,
    /** Microseconds a request, by where they went: a sample from each call of `throughput`. */
    costs,
    /**
     * Requests a second in the steady state. The devices start at different steps of the cycle: in step with
     * each other, they and the server would take turns to work.
     */
    async throughput() {
      const spentBefore = await spent();
      let [answered, running] = [0, true];
      const working = devices.map(async (device, index) => {
        for (let step = index; running || CYCLE[step % CYCLE.length] === download; step++) {
          await CYCLE[step % CYCLE.length](device).catch(note);
          answered++;
        }
      });
      await sleep(SETTLE_MS);
      const [before, start] = [answered, performance.now()];
      await sleep(WINDOW_MS);
      const sample = ((answered - before) * 1000) / (performance.now() - start);
      running = false;
      await Promise.all(working);
      for (const [where, total] of Object.entries(await spent()))
        costs[where] = [...(costs[where] ?? []), (total - spentBefore[where]) / answered];
      return { sample };
    },
    /** The server's peak resident memory in bytes. Only Linux keeps the peak; elsewhere it is the present. */
    async peakBytes() {
      const status = `/proc/${server.pid}/status`;
      if (!existsSync(status)) return metric("process_resident_memory_bytes");
      return Number(/VmHWM:\s*(\d+)/.exec(readFileSync(status, "utf8"))[1]) * 1024;
    },
    /** The server's CPU time for an upload and the download that follows it. */
    uploadCpuMs: () => cpuMsOf(store),
    /** The server's CPU time for a sync that finds nothing new: connect, log in, poll, close. */
    visitCpuMs: () =>
      cpuMsOf(async ({ account, address, lastModified }) => {
        const client = await logIn(server.url, account, address);
        await poll({ client, lastModified });
        await client.close();
      }),
  };
}
