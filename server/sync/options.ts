import type { DatabaseLocation } from "./database/open.ts";
import type { Limits, SignupMode } from "./defaults.ts";

/** How to run the sync server. Each option is the `postern serve` flag of the same name. */
export interface SyncServerOptions extends DatabaseLocation {
  host?: string;
  /** For WebSocket, health and metrics. 0 takes a free port. */
  port?: number;
  /** For BEEP over TCP. 0 takes a free port, and "off" listens on none. */
  beepPort?: number | "off";
  /** The DIGEST-MD5 realm. By default the one in the database. */
  realm?: string;
  /** The file of the PEM certificate chain. */
  tlsCert?: string;
  /** The file of the certificate's PEM key. */
  tlsKey?: string;
  /** By default "open" on loopback without `trustProxy`, else "invite". */
  signup?: SignupMode;
  /** The proxies whose forwarding headers count: addresses or ranges, with commas between. */
  trustProxy?: string;
  /** Who may read /metrics, in the same form. */
  metricsFrom?: string;
  limits?: Partial<Limits>;
  /** The least level to log. By default nothing is logged. */
  logLevel?: string;
  /** Where the lines of JSON go, if not to standard output. */
  logTo?: { write(line: string): void };
}
