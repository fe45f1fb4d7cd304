import { lookup } from "node:dns/promises";
import { isIPv6 } from "node:net";
import { pino } from "pino";
import { openDatabase } from "./database/open.ts";
import { DEFAULT_LIMITS, DEFAULTS, type SignupMode } from "./defaults.ts";
import { reasonOf, ServerError } from "./errors.ts";
import type { Instance } from "./instance.ts";
import { MemoryBudget } from "./memory-budget.ts";
import { createMetrics } from "./metrics.ts";
import { loadCertificate } from "./network/certificate.ts";
import { Listeners } from "./network/listeners.ts";
import { isLoopback, parseAddressSet } from "./network/peer.ts";
import type { SyncServerOptions } from "./options.ts";
import { pruneAttempts } from "./store/attempts.ts";
import { pruneInvites } from "./store/invites.ts";
import { Polls } from "./store/polls.ts";
import { settleRealm } from "./store/realm.ts";

const PRUNE_INTERVAL_MS = 600_000;

/** A running sync server. */
export interface SyncServer {
  /** `ws://host:port/`, or `wss:` with a certificate. */
  readonly url: string;
  /** The port of BEEP over TCP, or null if that is off. */
  readonly beepPort: number | null;
  /** Reads the certificate's files again. If they are unusable, logs why and keeps the old one. */
  reloadCertificate(): void;
  /** Answers the requests in hand, then closes the ports and the database. May be called twice. */
  close(): Promise<void>;
}

/** Opens and migrates the database, and listens. On a failure, a `ServerError` says why and nothing stays open. */
export async function startSyncServer(options: SyncServerOptions = {}): Promise<SyncServer> {
  const {
    host = DEFAULTS.host,
    port = DEFAULTS.port,
    beepPort: wantedBeepPort = DEFAULTS.beepPort,
  } = options;
  const address = await resolveHost(host);
  const instance = await createInstance(options, address);
  const { database, realm, signup, log } = instance;
  const listeners = new Listeners(instance);
  const pruning = setInterval(prune, PRUNE_INTERVAL_MS, instance);
  const stop = async () => {
    clearInterval(pruning);
    await listeners.close();
    await database.sql.destroy();
  };

  try {
    const webPort = await listeners.openWeb(address, port);
    const beepPort = wantedBeepPort === "off" ? null : await listeners.openTcp(address, wantedBeepPort);
    const url = `${instance.certificate ? "wss" : "ws"}://${isIPv6(host) ? `[${host}]` : host}:${webPort}/`;
    await prune(instance);
    log.info({ url, beepPort, database: database.label, realm, signup }, "listening");
    if (!instance.certificate && !isLoopback(address) && options.trustProxy === undefined) {
      log.warn("other machines cannot log in without TLS; give --tls-cert and --tls-key, or --trust-proxy");
    }
    let stopped: Promise<void> | undefined;
    return {
      url,
      beepPort,
      reloadCertificate() {
        try {
          const certificate = loadCertificate(options);
          if (!certificate) return;
          listeners.useCertificate(certificate);
          log.info("certificate reloaded");
        } catch (error) {
          log.error({ reason: reasonOf(error) }, "keeping the old certificate");
        }
      },
      close() {
        if (!stopped) log.info("stopping");
        stopped ??= stop().then(() => log.info("stopped"));
        return stopped;
      },
    };
  } catch (error) {
    await stop();
    throw error;
  }
}

/** Sign-up is open by default only where nobody but this machine's users can reach the server. */
export function defaultSignup(address: string, trustProxy: string | undefined): SignupMode {
  return isLoopback(address) && trustProxy === undefined ? "open" : "invite";
}

async function resolveHost(host: string): Promise<string> {
  try {
    return (await lookup(host)).address;
  } catch (cause) {
    throw new ServerError("server-bad-option", `--host ${host} is not an address or a known name.`, {
      cause,
    });
  }
}

async function createInstance(options: SyncServerOptions, address: string): Promise<Instance> {
  const limits = { ...DEFAULT_LIMITS, ...options.limits };
  const settings = {
    limits,
    memory: new MemoryBudget(limits.bufferedBytes),
    signup: options.signup ?? defaultSignup(address, options.trustProxy),
    proxies: parseAddressSet(options.trustProxy, "--trust-proxy"),
    metricsReaders: parseAddressSet(options.metricsFrom ?? DEFAULTS.metricsFrom, "--metrics-from"),
    certificate: loadCertificate(options),
    metrics: createMetrics(),
    log: pino(
      {
        level: options.logLevel ?? "silent",
        timestamp: pino.stdTimeFunctions.isoTime,
        formatters: { level: (level) => ({ level }) },
      },
      options.logTo ?? pino.destination({ sync: true }),
    ),
  };
  const database = await openDatabase(options);
  try {
    return {
      ...settings,
      database,
      polls: new Polls(database),
      realm: await settleRealm(database, options.realm),
    };
  } catch (error) {
    await database.sql.destroy();
    throw error;
  }
}

async function prune({ database, log }: Instance): Promise<void> {
  try {
    await pruneAttempts(database, Date.now());
    await pruneInvites(database, Date.now());
  } catch (error) {
    log.error({ reason: reasonOf(error) }, "cannot delete expired invites and counters");
  }
}
