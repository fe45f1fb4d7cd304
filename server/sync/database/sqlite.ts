import { closeSync, mkdirSync, openSync } from "node:fs";
import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Kysely, SqliteAdapter, SqliteIntrospector, SqliteQueryCompiler } from "kysely";
import Libsql from "libsql";
import { LibsqlDriver } from "./libsql-driver.ts";
import type { Database, Tables } from "./tables.ts";

const BUSY_TIMEOUT_MS = 10_000;
const RETRY_MS = 20;
const PRAGMAS = ["synchronous = full", "foreign_keys = on", "secure_delete = on", "temp_store = memory"];

/** Opens the SQLite file, creating it for its owner only. A commit is on disk before it returns. */
export async function openSqlite(file: string): Promise<Database> {
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  createPrivately(file);
  const native = new Libsql(file, { timeout: BUSY_TIMEOUT_MS });
  await useWriteAheadLog(native);
  for (const pragma of PRAGMAS) native.exec(`pragma ${pragma}`);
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

// SQLite does not wait for this lock by itself, and two processes that open a new file contend for it.
async function useWriteAheadLog(native: Libsql.Database): Promise<void> {
  const deadline = Date.now() + BUSY_TIMEOUT_MS;
  for (;;) {
    try {
      return void native.exec("pragma journal_mode = wal");
    } catch (error) {
      if ((error as { code?: string }).code !== "SQLITE_BUSY" || Date.now() > deadline) throw error;
      await sleep(RETRY_MS);
    }
  }
}

// An existing file is never opened here: closing it would drop this process's SQLite locks on it.
function createPrivately(file: string): void {
  try {
    closeSync(openSync(file, "wx", 0o600));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw error;
  }
}
