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
    operations: new Counter({
      name: "postern_operations_total",
      help: "Logins, sign-ups and requests that reached the store",
      labelNames: ["operation", "outcome"],
      registers,
    }),
    duration: new Histogram({
      name: "postern_operation_duration_seconds",
      help: "Time in the store, with the wait for a database connection",
      labelNames: ["operation"],
      buckets: [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10],
      registers,
    }),
  };
}

/** See {@link createMetrics}. */
export type Metrics = ReturnType<typeof createMetrics>;
