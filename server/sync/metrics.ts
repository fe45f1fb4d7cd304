import { Counter, Gauge, Histogram, Registry } from "prom-client";

/** One instance's Prometheus metrics. No label holds an account name or an address. */
export function createMetrics() {
  const registry = new Registry();
  const registers = [registry];
  new Gauge({
    name: "process_resident_memory_bytes",
    help: "Resident memory",
    registers,
    collect() {
      this.set(process.memoryUsage.rss());
    },
  });
  new Counter({
    name: "process_cpu_seconds_total",
    help: "User and system CPU time",
    registers,
    collect() {
      const { user, system } = process.cpuUsage();
      this.reset();
      this.inc((user + system) / 1e6);
    },
  });
  const duration = new Histogram({
    name: "postern_store_duration_seconds",
    help: "Time in the database, with the wait for a connection to it",
    labelNames: ["operation"],
    buckets: [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10],
    registers,
  });
  return {
    registry,
    connections: new Gauge({
      name: "postern_connections",
      help: "Open BEEP sessions",
      labelNames: ["transport"],
      registers,
    }),
    dropped: new Counter({
      name: "postern_connections_dropped_total",
      help: "Connections that the server refused or ended",
      labelNames: ["reason"],
      registers,
    }),
    requests: new Counter({
      name: "postern_requests_total",
      help: "Logins and SACRED requests by reply code, where 200 is success",
      labelNames: ["operation", "reply"],
      registers,
    }),
    /** Runs an operation of the store and records how long it took. */
    timed<Result>(operation: string, work: () => Promise<Result>): Promise<Result> {
      const stop = duration.startTimer({ operation });
      return work().finally(stop);
    },
  };
}

/** See {@link createMetrics}. */
export type Metrics = ReturnType<typeof createMetrics>;
