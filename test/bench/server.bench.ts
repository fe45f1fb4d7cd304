import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buildProgram } from "../server/cli/program.ts";
import { startPostgres } from "../support/postgres.ts";
import { compare, median, report } from "./measure.ts";
import { startFleet } from "./server-fleet.ts";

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
    const row = (what, value, unit, target) =>
      report({ name: `Sync server on ${kind}: ${what}`, value, unit, target });
    await compare({
      name: `Sync server on ${kind}: throughput, 1,000 devices`,
      run: many.throughput,
      baselineName: "100 devices",
      baseline: few.throughput,
      target: { atLeast: 1 },
      unit: "requests/s",
      rounds: 7,
      warmUp: 1,
    });
    for (const [where, samples] of Object.entries(many.costs)) {
      const baseline = { name: "100 devices", value: median(few.costs[where]) };
      report({
        name: `A request on ${kind}, 1,000 devices: ${where}`,
        value: median(samples),
        unit: "µs",
        baseline,
      });
    }
    row("peak memory, 1,000 devices", (await many.peakBytes()) / 1e6, "MB", { atMost: 300 });
    row("CPU for a 24 kB upload and its download", await few.uploadCpuMs(), "ms");
    row("CPU to connect, log in, poll and close", await few.visitCpuMs(), "ms");
    row("errors", many.errors() + few.errors(), "errors", { atMost: 0 });
    await Promise.all([few.stop(), many.stop()]);
  }
} finally {
  await program.dispose();
  await postgres.stop();
  rmSync(folder, { recursive: true });
}
