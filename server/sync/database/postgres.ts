import { createHash } from "node:crypto";
import { CompiledQuery, Kysely, PostgresDialect, sql } from "kysely";
import pg from "pg";
import type { Database, Tables } from "./tables.ts";

const POOL_SIZE = 10;
const CONNECT_TIMEOUT_MS = 10_000;
const QUERY_TIMEOUT_MS = 60_000;

/** The pool has one time limit for both connecting and queueing; connecting should give up sooner. */
class Client extends pg.Client {
  constructor(config?: pg.ClientConfig) {
    // The pool hides the password from enumeration.
    super({ ...config, password: config?.password, connectionTimeoutMillis: CONNECT_TIMEOUT_MS });
    // A lost connection fails its query, and the pool then drops it. Unheard, it would end the process.
    this.on("error", () => {});
  }
}

/** A connection URL without its password and parameters, fit for a log. */
export function labelOf(url: string): string {
  if (!URL.canParse(url)) return "PostgreSQL";
  const { protocol, username, host, pathname } = new URL(url);
  return `${protocol}//${username && `${username}@`}${host}${pathname}`;
}

/** Makes a pool for the PostgreSQL database at `url`. It connects at the first query. */
export function openPostgres(url: string): Database {
  const types = new pg.TypeOverrides();
  types.setTypeParser(pg.types.builtins.INT8, Number);
  const pool = new pg.Pool({
    Client,
    connectionString: url,
    fallback_application_name: "postern",
    max: POOL_SIZE,
    connectionTimeoutMillis: QUERY_TIMEOUT_MS,
    query_timeout: QUERY_TIMEOUT_MS,
    keepAlive: true,
    keepAliveInitialDelayMillis: CONNECT_TIMEOUT_MS,
    types,
  });
  pool.on("error", () => {});
  // An instance that hangs in a transaction must not keep its locks from the others.
  const limitIdleTime = CompiledQuery.raw(`set idle_in_transaction_session_timeout = ${QUERY_TIMEOUT_MS}`);
  const dialect = new PostgresDialect({
    pool,
    onCreateConnection: async (connection) => void (await connection.executeQuery(limitIdleTime)),
  });
  return {
    kind: "postgres",
    label: labelOf(url),
    sql: new Kysely<Tables>({ dialect }),
    async lock(transaction, name) {
      const key = createHash("sha256").update(`postern ${name}`).digest().readBigInt64BE();
      await sql`select pg_advisory_xact_lock(${key.toString()}::bigint)`.execute(transaction);
    },
  };
}
