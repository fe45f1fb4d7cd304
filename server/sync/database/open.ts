import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { DEFAULTS } from "../defaults.ts";
import { reasonOf, ServerError } from "../errors.ts";
import { migrate } from "./migrations.ts";
import type { Database } from "./tables.ts";

const SQLITE_FILE = "postern.db";

/** Which database to use. */
export interface DatabaseLocation {
  /** The folder of the embedded SQLite database. Default `postern-data`. */
  data?: string;
  /** A `postgres://` URL, to use PostgreSQL instead. */
  database?: string;
}

/** Opens and migrates the database. Without `create`, a folder that has none is an error. */
export async function openDatabase(location: DatabaseLocation, { create = true } = {}): Promise<Database> {
  const database = await connect(location, create);
  try {
    await migrate(database);
    return database;
  } catch (error) {
    await database.sql.destroy();
    throw error instanceof ServerError ? error : unavailable(database.label, error);
  }
}

async function connect({ data = DEFAULTS.data, database }: DatabaseLocation, create: boolean) {
  if (database !== undefined) {
    if (!/^postgres(ql)?:\/\//.test(database)) {
      throw new ServerError(
        "server-bad-option",
        "--database must be a URL that starts with postgres://. For SQLite, give a folder with --data.",
      );
    }
    return (await import("./postgres.ts")).openPostgres(database);
  }
  const file = resolve(data, SQLITE_FILE);
  if (!create && !existsSync(file)) {
    throw new ServerError(
      "server-database-missing",
      `There is no database at ${file}. Give the --data or --database that the server runs with.`,
    );
  }
  try {
    return await (await import("./sqlite.ts")).openSqlite(file);
  } catch (error) {
    throw unavailable(file, error);
  }
}

function unavailable(label: string, cause: unknown): ServerError {
  return new ServerError(
    "server-database-unavailable",
    `Cannot use the database ${label}: ${reasonOf(cause)}`,
    {
      cause,
    },
  );
}
