import { randomBytes } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buildProgram, flagsOf } from "../server/cli/program.ts";
import { ADA, signUp, via } from "../server/sync/devices.ts";
import { startPostgres } from "../support/postgres.ts";
import { compare, report } from "./measure.ts";

const VAULT = randomBytes(24_000);
const POLLS_PER_UPLOAD = 4;
/** The same work on both sides: a device of the 1,000 syncs once, and one of the 100 ten times. */
const SYNCS_PER_ROUND = 1000;

/** A server with `count` devices connected, each with its own account and address. */
async function startFleet(program, location, count) {
  const server = await program.serve([...flagsOf(location), "--signup", "open", "--trust-proxy", "loopback"]);
  const metric = async (name) => {
    const text = await (await fetch(new URL("/metrics", server.url.replace("ws", "http")))).text();
    return Number(new RegExp(`^${name} (.*)$`, "m").exec(text)[1]);
  };
  const devices = await Promise.all(
    Array.from({ length: count }, async (_, index) => {
      const address = via(`10.0.${index >> 8}.${index & 255}`);
      return {
        client: await signUp(server.url, { ...ADA, user: `user${index}` }, address),
        lastModified: undefined,
      };
    }),
  );
  const fleet = { errors: 0, peakBytes: 0, round, stop: server.stop };

  async function sync(device) {
    const { client } = device;
    await client.upload({ selector: "vault", payload: VAULT, lastModified: device.lastModified });
    const stored = await client.download("vault");
    device.lastModified = stored.lastModified;
    if (!VAULT.equals(stored.payload)) throw new Error("The vault came back changed.");
    for (let poll = 0; poll < POLLS_PER_UPLOAD; poll++) {
      const answer = await client.downloadIfChanged("vault", device.lastModified);
      if (answer !== "unchanged") throw new Error("A poll moved the vault.");
    }
  }

  async function round() {
    const noteMemory = async () => {
      const bytes = await metric("process_resident_memory_bytes");
      fleet.peakBytes = Math.max(fleet.peakBytes, bytes);
    };
    const sampling = setInterval(noteMemory, 100);
    const cpu0 = await metric("process_cpu_seconds_total"); const own0 = process.cpuUsage();
    const start = performance.now();
    await Promise.all(
      devices.map(async (device) => {
        for (let done = 0; done < SYNCS_PER_ROUND / count; done++) {
          await sync(device).catch((error) => {
            if (fleet.errors++ === 0) console.error(error);
          });
        }
      }),
    );
    const seconds = (performance.now() - start) / 1000;
    clearInterval(sampling);
    if (process.env.DIAG) console.log(count, seconds.toFixed(2), "server", ((await metric("process_cpu_seconds_total")) - cpu0).toFixed(2), "own", (Object.values(process.cpuUsage(own0)).reduce((a,b)=>a+b)/1e6).toFixed(2), (fleet.peakBytes/1e6).toFixed(0));
    await noteMemory();
    return { sample: (SYNCS_PER_ROUND * (2 + POLLS_PER_UPLOAD)) / seconds };
  }

  return fleet;
}

const folder = mkdtempSync(join(tmpdir(), "postern-bench-"));
const [program, postgres] = await Promise.all([buildProgram(), startPostgres()]);
const locations = {
  SQLite: async () => ({ data: mkdtempSync(join(folder, "data-")) }),
  PostgreSQL: async () => ({ database: await postgres.createDatabase() }),
};
try {
  for (const [kind, newLocation] of Object.entries(locations)) {
    const few = await startFleet(program, await newLocation(), 100);
    const many = await startFleet(program, await newLocation(), 1000);
    const name = `Sync server on ${kind}, 1,000 devices`;
    await compare({
      name: `${name}: throughput`,
      run: many.round,
      baselineName: "100 devices",
      baseline: few.round,
      target: { atLeast: 1 },
      unit: "requests/s",
      rounds: 5,
      warmUp: 1,
    });
    report({
      name: `${name}: errors`,
      value: many.errors + few.errors,
      unit: "errors",
      target: { atMost: 0 },
    });
    report({
      name: `${name}: peak memory`,
      value: many.peakBytes / 1e6,
      unit: "MB",
      target: { atMost: 300 },
    });
    await Promise.all([few.stop(), many.stop()]);
  }
} finally {
  await program.dispose();
  await postgres.stop();
  rmSync(folder, { recursive: true });
}
