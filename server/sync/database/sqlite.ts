import { closeSync, mkdirSync, openSync } from "node:fs";
import { dirname } from "node:path";
import {
  CompiledQuery,
  type DatabaseConnection,
  type Driver,
  Kysely,
  type QueryResult,
  SqliteAdapter,
  SqliteIntrospector,
  SqliteQueryCompiler,
  type TransactionSettings,
} from "kysely";
import Libsql from "libsql";
import { LRUCache } from "lru-cache";
import type { Database, Tables } from "./tables.ts";

const BUSY_TIMEOUT_MS = 10_000;
const CACHED_STATEMENTS = 100;

/** Opens the SQLite file, creating it for its owner only. A commit is on disk before it returns. */
export function openSqlite(file: string): Database {
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  createPrivately(file);
  const native = new Libsql(file, { timeout: BUSY_TIMEOUT_MS });
  native.exec(
    "pragma journal_mode = wal; pragma synchronous = full; pragma foreign_keys = on; pragma secure_delete = on",
  );
  const sql = new Kysely<Tables>({
    dialect: {
      createAdapter: () => new SqliteAdapter(),
      createDriver: () => new LibsqlDriver(native),
      createIntrospector: (kysely) => new SqliteIntrospector(kysely),
      createQueryCompiler: () => new SqliteQueryCompiler(),
    },
  });
  // A writing transaction already holds the lock on the whole file.
  return { kind: "sqlite", label: file, sql, lock: async () => {} };
}

// An existing file is never opened here: closing it would drop this process's SQLite locks on it.
function createPrivately(file: string): void {
  try {
    closeSync(openSync(file, "wx", 0o600));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw error;
  }
}

/**
 * Kysely's own SQLite driver begins deferred transactions, which fail at once when another process
 * writes, prepares each statement anew, and wakes every waiting query at each release.
 */
class LibsqlDriver implements Driver, DatabaseConnection {
  readonly #native: Libsql.Database;
  readonly #statements = new LRUCache<string, Libsql.Statement>({ max: CACHED_STATEMENTS });
  readonly #waiting: (() => void)[] = [];
  #busy = false;

  constructor(native: Libsql.Database) {
    this.#native = native;
  }

  async init(): Promise<void> {}

  async acquireConnection(): Promise<DatabaseConnection> {
    if (this.#busy) await new Promise<void>((resolve) => this.#waiting.push(resolve));
    this.#busy = true;
    return this;
  }

  async releaseConnection(): Promise<void> {
    const next = this.#waiting.shift();
    if (next) next();
    else this.#busy = false;
  }

  async beginTransaction(_: DatabaseConnection, settings: TransactionSettings): Promise<void> {
    await this.executeQuery(
      CompiledQuery.raw(settings.accessMode === "read only" ? "begin" : "begin immediate"),
    );
  }

  async commitTransaction(): Promise<void> {
    await this.executeQuery(CompiledQuery.raw("commit"));
  }

  async rollbackTransaction(): Promise<void> {
    // SQLite rolls back by itself when the disk is full, and that error is the one to report.
    if (this.#native.inTransaction) this.#native.exec("rollback");
  }

  async destroy(): Promise<void> {
    await this.acquireConnection();
    this.#statements.clear();
    // libsql keeps the file open until its statements are collected, so it would not do this itself.
    this.#native.exec("pragma busy_timeout = 0; pragma wal_checkpoint(truncate)");
    this.#native.close();
    await this.releaseConnection();
  }

  async executeQuery<Row>({ sql, parameters }: CompiledQuery): Promise<QueryResult<Row>> {
    if (!this.#native.open) throw new Error("the database is closed");
    const statement = this.#statements.get(sql) ?? this.#native.prepare(sql);
    this.#statements.set(sql, statement);
    try {
      if (statement.reader) return { rows: statement.all(parameters).map(withByteArrays) as Row[] };
      return { rows: [], numAffectedRows: BigInt(statement.run(parameters).changes) };
    } catch (error) {
      this.#statements.delete(sql);
      throw error;
    }
  }

  async *streamQuery<Row>(query: CompiledQuery): AsyncIterableIterator<QueryResult<Row>> {
    yield await this.executeQuery<Row>(query);
  }
}

function withByteArrays(row: unknown): unknown {
  const columns = row as Record<string, unknown>;
  for (const [name, value] of Object.entries(columns)) {
    if (value instanceof ArrayBuffer) columns[name] = Buffer.from(value);
  }
  return columns;
}
