import type { Logger } from "pino";
import type { Database } from "./database/tables.ts";
import type { Limits, SignupMode } from "./defaults.ts";
import type { MemoryBudget } from "./memory-budget.ts";
import type { Metrics } from "./metrics.ts";
import type { Certificate } from "./network/certificate.ts";
import type { AddressSet } from "./network/peer.ts";
import type { Polls } from "./store/polls.ts";

/** What the listeners and connections of one running server share. */
export interface Instance {
  readonly database: Database;
  readonly polls: Polls;
  readonly realm: string;
  readonly limits: Limits;
  readonly proxies: AddressSet;
  readonly metricsReaders: AddressSet;
  readonly log: Logger;
  readonly metrics: Metrics;
  readonly memory: MemoryBudget;
  readonly signup: SignupMode;
  /** Replaced when the files are read again. */
  certificate: Certificate | null;
}
