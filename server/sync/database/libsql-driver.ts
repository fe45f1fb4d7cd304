import { setImmediate as nextTurn } from "node:timers/promises";
import type { CompiledQuery, DatabaseConnection, Driver, QueryResult, TransactionSettings } from "kysely";
import type Libsql from "libsql";
import { LRUCache } from "lru-cache";

const CACHED_STATEMENTS = 100;

/**
 * Runs Kysely on one libsql connection. The writing transactions of one turn of the event loop are savepoints
 * of one SQLite transaction, and so share one wait for the disk. None of them returns before that commit, and a
 * statement outside them waits for it, so nobody is told of what a crash could still undo.
 */
export class LibsqlDriver implements Driver, DatabaseConnection {
  readonly #native: Libsql.Database;
  readonly #statements = new LRUCache<string, Libsql.Statement>({ max: CACHED_STATEMENTS });
  readonly #waiting: (() => void)[] = [];
  #busy = false;
  #inMember = false;
  #group: { committed: Promise<void>; undoneBy?: unknown } | null = null;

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
    const group = this.#group;
    this.#inMember = false;
    this.#handOver();
    await group?.committed;
  }

  async beginTransaction(_: DatabaseConnection, { accessMode }: TransactionSettings): Promise<void> {
    if (accessMode !== "read only" && !this.#group) {
      // A deferred transaction would fail at once, without waiting, when another process writes.
      this.#run("begin immediate");
      this.#group = { committed: this.#commitGroup() };
    }
    this.#run("savepoint member");
    this.#inMember = true;
  }

  async commitTransaction(): Promise<void> {
    this.#run("release member");
  }

  async rollbackTransaction(): Promise<void> {
    if (this.#native.inTransaction) this.#native.exec("rollback to member; release member");
  }

  async destroy(): Promise<void> {
    await this.acquireConnection();
    await this.#outwaitGroup();
    this.#statements.clear();
    // libsql keeps the file open until its statements are collected, so it would not do this itself.
    this.#native.exec("pragma busy_timeout = 0; pragma wal_checkpoint(truncate)");
    this.#native.close();
    this.#handOver();
  }

  async executeQuery<Row>({ sql, parameters }: CompiledQuery): Promise<QueryResult<Row>> {
    if (!this.#inMember) await this.#outwaitGroup();
    return this.#run(sql, parameters) as QueryResult<Row>;
  }

  async *streamQuery<Row>(query: CompiledQuery): AsyncIterableIterator<QueryResult<Row>> {
    yield await this.executeQuery<Row>(query);
  }

  async #commitGroup(): Promise<void> {
    await nextTurn();
    await this.acquireConnection();
    try {
      this.#run("commit");
    } finally {
      this.#group = null;
      this.#handOver();
      if (this.#native.inTransaction) this.#native.exec("rollback");
    }
  }

  async #outwaitGroup(): Promise<void> {
    while (this.#group) {
      await this.releaseConnection().catch(() => {});
      await this.acquireConnection();
    }
  }

  #handOver(): void {
    const next = this.#waiting.shift();
    if (next) next();
    else this.#busy = false;
  }

  #run(sql: string, parameters: readonly unknown[] = []): QueryResult<unknown> {
    if (!this.#native.open) throw new Error("the database is closed");
    if (this.#group?.undoneBy) throw this.#group.undoneBy;
    const statement = this.#statements.get(sql) ?? this.#native.prepare(sql);
    this.#statements.set(sql, statement);
    try {
      if (statement.reader) return { rows: statement.all(parameters).map(withByteArrays) };
      return { rows: [], numAffectedRows: BigInt(statement.run(parameters).changes) };
    } catch (error) {
      this.#statements.delete(sql);
      // SQLite may undo the whole group by itself, as when the disk is full.
      if (this.#group && !this.#native.inTransaction) this.#group.undoneBy = error;
      throw error;
    }
  }
}

function withByteArrays(row: unknown): unknown {
  const columns = row as Record<string, unknown>;
  for (const [name, value] of Object.entries(columns)) {
    if (value instanceof ArrayBuffer) columns[name] = Buffer.from(value);
  }
  return columns;
}
