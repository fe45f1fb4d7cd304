import { Command, InvalidArgumentError, Option } from "commander";
import { DEFAULT_LIMITS, DEFAULTS, MIB, SIGNUP_MODES } from "../sync/defaults.ts";
import type { SyncServerOptions } from "../sync/options.ts";
import { filled, wholeNumber, withDatabaseFlags } from "./flags.ts";

interface ServeFlags extends SyncServerOptions {
  quota: number;
  maxConnections: number;
  maxConnectionsPerAddress: number;
  maxBuffered: number;
  idleTimeout: number;
}

const port = wholeNumber(0, 65_535);
const count = wholeNumber(1, 1_000_000);

function realm(text: string): string {
  if (/^[\x21-\x7e]([\x20-\x7e]{0,253}[\x21-\x7e])?$/.test(text)) return text;
  throw new InvalidArgumentError("Give 1 to 255 printable ASCII characters, such as sync.example.org.");
}

async function serve(flags: ServeFlags): Promise<void> {
  const { startSyncServer } = await import("../sync/server.ts");
  // A signal often comes twice, from the terminal and from npm, so a second one does not cut the wait short.
  const signalled = new Promise((resolve) => process.on("SIGINT", resolve).on("SIGTERM", resolve));
  const server = await startSyncServer({
    ...flags,
    limits: {
      quotaBytes: flags.quota * MIB,
      connections: flags.maxConnections,
      connectionsPerAddress: flags.maxConnectionsPerAddress,
      bufferedBytes: flags.maxBuffered * MIB,
      idleMs: flags.idleTimeout * 1000,
    },
  });
  // Without a certificate, a hang-up ends the process as usual.
  if (flags.tlsCert) process.on("SIGHUP", () => server.reloadCertificate());
  await signalled;
  await server.close();
  process.exit();
}

/** `postern serve`. */
export const serveCommand = withDatabaseFlags(new Command("serve"))
  .description("run the sync server")
  .option("--host <address>", "address to listen on", filled, DEFAULTS.host)
  .option("--port <number>", "port for WebSocket, /healthz and /metrics", port, DEFAULTS.port)
  .option<number | "off">(
    "--beep-port <number>",
    'port for BEEP over TCP, or "off"',
    (text) => (text === "off" ? text : port(text)),
    DEFAULTS.beepPort,
  )
  .option("--realm <name>", `login realm (default: the database's, at first "${DEFAULTS.realm}")`, realm)
  .option("--tls-cert <file>", "PEM certificate chain, read again on SIGHUP", filled)
  .option("--tls-key <file>", "PEM key of the certificate", filled)
  .addOption(
    new Option(
      "--signup <mode>",
      "who may create an account; by default open on loopback, else invite",
    ).choices(SIGNUP_MODES),
  )
  .option("--trust-proxy <addresses>", "proxies whose X-Forwarded-For and X-Forwarded-Proto count", filled)
  .option("--metrics-from <addresses>", "who may read /metrics", filled, DEFAULTS.metricsFrom)
  .option("--quota <MiB>", "storage for each account", wholeNumber(1, 256), DEFAULT_LIMITS.quotaBytes / MIB)
  .option("--max-connections <number>", "open connections in all", count, DEFAULT_LIMITS.connections)
  .option(
    "--max-connections-per-address <number>",
    "open connections from one address",
    count,
    DEFAULT_LIMITS.connectionsPerAddress,
  )
  .option(
    "--max-buffered <MiB>",
    "messages on their way in or out, in all",
    wholeNumber(64, 65_536),
    DEFAULT_LIMITS.bufferedBytes / MIB,
  )
  .option(
    "--idle-timeout <seconds>",
    "end a connection that sends nothing for this long",
    wholeNumber(1, 86_400),
    DEFAULT_LIMITS.idleMs / 1000,
  )
  .addOption(
    new Option("--log-level <level>", "least level to log")
      .choices(["debug", "info", "warn", "error", "silent"])
      .default("info"),
  )
  .action(serve);
